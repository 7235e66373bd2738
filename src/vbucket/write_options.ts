import { refuse, show } from "../base/error.ts";
import { checkOptions } from "../base/options.ts";
import { wholeOption } from "../base/whole_option.ts";
import { MAX_REPLICAS } from "./map/vbucket_of.ts";

/** Options for a write. Any other is refused. */
export interface WriteOptions {
  /** How many replicas must store the write before it resolves. The default is 0. */
  replicas?: number;
  /** Milliseconds to wait for them. The default is 5,000. */
  timeout?: number;
}

export const DEFAULT_WRITE_TIMEOUT_MS = 5000;
const MAX_WRITE_TIMEOUT_MS = 3_600_000;
const TYPES = { replicas: "number", timeout: "number" } as const;

/** To pass over an option such as `ttl` would do another thing than was asked. */
export function refuseUnknown(
  names: Iterable<string>,
  { known, action }: { known: string[]; action: string },
): void {
  for (const name of names) {
    if (known.includes(name)) continue;
    const others = known.length > 0 ? `, only ${known.join(", ")}` : "";
    const rule = `there is no option ${show(name)}${others}`;
    refuse("invalid-option", { action, rule });
  }
}

export function readWriteOptions(
  options?: WriteOptions,
): { replicas: number; timeout?: number } {
  const action = "write the key";
  const checked = checkOptions(options, { action, types: TYPES });
  refuseUnknown(Object.keys(checked), { known: Object.keys(TYPES), action });
  const { replicas = 0, timeout } = checked;
  wholeOption("replicas", replicas, [0, MAX_REPLICAS], action);
  if (timeout !== undefined) {
    wholeOption("timeout", timeout, [1, MAX_WRITE_TIMEOUT_MS], action);
  }
  return { replicas, timeout };
}

export function refuseNotReplicated(rule: string, remedy?: string): never {
  refuse("not-replicated", { action: "replicate the write", rule, remedy });
}
