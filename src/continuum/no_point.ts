// The warning that a ring gives no point, and so no key, to some of its servers.
import { show } from "../base/error.ts";
import type { ParseWarning } from "../base/warning.ts";

const CONSEQUENCE = "no point and no key; raise the weight, or leave it out";

export function describeNoPoint(addresses: string[]): string | undefined {
  if (addresses.length === 0) return undefined;
  const others = addresses.length - 1;
  const verb = others > 0 ? `and ${others} more get` : "gets";
  return `${show(addresses[0])} ${verb} ${CONSEQUENCE}`;
}

/**
 * For a listener that hears a reader and then the ring. The reader names each
 * such server with its line, so the ring's summary would only repeat it.
 */
export function warnOnceOfNoPoint(
  onWarning: (warning: ParseWarning) => void,
): (warning: ParseWarning) => void {
  let isNamedByReader = false;
  return (warning) => {
    const isSummary = warning.message.endsWith(CONSEQUENCE);
    if (!(isSummary && isNamedByReader)) onWarning(warning);
    if (isSummary) isNamedByReader = false;
    else if (warning.message.endsWith("gets no point")) isNamedByReader = true;
  };
}
