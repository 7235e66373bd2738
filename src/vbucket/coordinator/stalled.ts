// Tells replicas that have stopped catching up from those that are only behind.
import { KetamaError } from "../../base/error.ts";
import type { VBucketMap } from "../map/map.ts";
import { isAhead } from "../position.ts";
import type { Connect, VBucketStatus } from "../protocol.ts";
import { sleep } from "../sleep.ts";
import { layOutLinks, type Link } from "./links.ts";
import type { Survey } from "./survey.ts";

/** A replica that caught up this recently is not watched. */
const RECENT_MS = 3000;
/** The others are stalled if they take nothing in this long. */
const WATCH_MS = 2000;
const WATCH_STEP_MS = 250;

function caughtUpRecently({ caughtUpAt = 0 }: VBucketStatus): boolean {
  return Math.abs(Date.now() - caughtUpAt) < RECENT_MS;
}

function progressOf(statuses: VBucketStatus[]): string {
  return statuses.map(({ seqno, complete }) => `${seqno} ${complete}`).join();
}

/** The link's vbuckets that lack writes and take none, if there are any. */
async function watch(
  { from, to, vbuckets }: Link,
  { seen: { answers }, connect }: { seen: Survey; connect: Connect },
): Promise<number[]> {
  const [owner, replica] = [answers.get(from), answers.get(to)];
  // A server that is down is reported as such, and the oldest hosts count no writes.
  if (!owner || replica?.statuses[0].seqno === undefined) return [];
  const lagging = vbuckets.filter((vbucket) => {
    const [source, copy] = [owner.statuses[vbucket], replica.statuses[vbucket]];
    return source.state === "active" && isAhead(source, copy) &&
      !caughtUpRecently(copy);
  });
  if (lagging.length === 0) return [];
  const before = lagging.map((vbucket) => replica.statuses[vbucket]);
  for (let waited = 0; waited < WATCH_MS; waited += WATCH_STEP_MS) {
    await sleep(WATCH_STEP_MS);
    const now = await connect(to).status(lagging).catch((error) => {
      if (!(error instanceof KetamaError)) throw error;
    });
    if (!now) break;
    if (progressOf(now) !== progressOf(before)) return [];
  }
  return lagging;
}

/** Each link of the map, with only its vbuckets that are stalled. */
export function findStalled(
  map: VBucketMap,
  options: { seen: Survey; connect: Connect },
): Promise<Link[]> {
  const links = layOutLinks(map.locations(), "fan");
  return Promise.all(
    links.map(async (link) => ({
      ...link,
      vbuckets: await watch(link, options),
    })),
  );
}
