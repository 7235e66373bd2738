// Gives the servers the map that they hand out to clients.
import { hasCode, KetamaError } from "../../base/error.ts";
import type { FoundMap } from "../discovery.ts";
import { type Connect, type PublishedMap } from "../protocol.ts";
import type { Survey } from "./survey.ts";

/** What servers of every release keep of it. */
function contentOf({ map, superseded }: Omit<FoundMap, "rev">): string {
  return JSON.stringify([map, superseded]);
}

/** The newest revision, if every server that has it has this map; else the next. */
export function revise(
  { published, answers }: Survey,
  content: Omit<FoundMap, "rev">,
): FoundMap {
  if (!published) return { ...content, rev: 1 };
  const text = contentOf(content);
  const isCurrent = contentOf(published) === text &&
    [...answers.values()].every(({ map }) =>
      map?.rev !== published.rev || contentOf(map) === text
    );
  return { ...content, rev: isCurrent ? published.rev : published.rev + 1 };
}

export async function giveMap(
  address: string,
  { rev, map, superseded, failedOver }: FoundMap,
  connect: Connect,
): Promise<void> {
  const given: PublishedMap = { rev, vBucketServerMap: map.toJSON() };
  if (superseded.length > 0) given.superseded = superseded;
  if (failedOver.length > 0) given.failedOver = failedOver;
  try {
    await connect(address).setMap?.(given);
  } catch (error) {
    // An older host keeps no map.
    if (!hasCode(error, "no-route")) throw error;
  }
}

/** Gives it to each server that lacks it. Returns the failures, by server. */
export async function publish(
  revision: FoundMap,
  { seen, connect }: { seen: Survey; connect: Connect },
): Promise<Map<string, KetamaError>> {
  const failures = new Map<string, KetamaError>();
  await Promise.all([...seen.answers].map(async ([address, { map }]) => {
    if (map?.rev === revision.rev || seen.silent.has(address)) return;
    await giveMap(address, revision, connect).catch((error) => {
      if (!(error instanceof KetamaError)) throw error;
      failures.set(address, error);
    });
  }));
  return failures;
}
