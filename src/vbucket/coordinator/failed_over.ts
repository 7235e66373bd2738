// A server that was only paused or cut off when it was failed over comes back as
// a second owner. It is in no map, so coordinators have to look for it.
import { checksumOf } from "../map/lineage.ts";
import { areRelated } from "../position.ts";
import type { Connect } from "../protocol.ts";
import { newestEpoch } from "./owner.ts";
import { giveMap } from "./publish.ts";
import { wasSuspended } from "./reasons.ts";
import type { Run } from "./run.ts";
import { type Copy, type Survey, survey } from "./survey.ts";
import { suspend } from "./suspend.ts";

/** Such a server is usually gone, so it is not waited for as long as the others. */
const TIMEOUT_MS = 2000;

/**
 * Asks those of these servers that `seen` has not. Gives the copies on each that
 * was failed over and answers. An address that another pool now uses is left out.
 */
export async function findReturned(
  addresses: string[],
  { seen, connect }: { seen: Survey; connect: Connect },
): Promise<Map<string, Copy[]>> {
  const returned = new Map<string, Copy[]>();
  const unasked = addresses.filter((address) =>
    !seen.answers.has(address) && !seen.silent.has(address)
  );
  const { published } = seen;
  if (!published || unasked.length === 0) return returned;
  const count = seen.copies.length;
  const found = await survey(unasked, {
    count,
    connect,
    timeoutMs: TIMEOUT_MS,
  });
  for (const [address, { map }] of found.answers) {
    // With a newer map it is being taken back.
    if (map && map.rev > published.rev) continue;
    const copies = found.copies.flat().filter((c) => c.address === address);
    const isOfThisPool = copies.some((copy) =>
      seen.copies[copy.vbucket].some((other) =>
        areRelated(copy, other)
      )
    ) ||
      (map !== undefined && published.superseded.includes(checksumOf(map.map)));
    // Servers of an earlier release do not keep the list.
    const wasFailedOver = published.failedOver.includes(address) ||
      copies.some((copy) =>
        copy.state === "active" &&
        copy.epoch < newestEpoch(seen.copies[copy.vbucket])
      );
    if (isOfThisPool && wasFailedOver) returned.set(address, copies);
  }
  return returned;
}

/** Stops those of these servers that were failed over and are serving, and says so. */
export async function suspendReturned(
  addresses: string[],
  { seen, run }: { seen: Survey; run: Run },
): Promise<void> {
  const { connect } = run;
  const returned = await findReturned(addresses, { seen, connect });
  for (const [address, copies] of returned) {
    const serving = copies.filter(({ state }) => state === "active");
    if (serving.length === 0) continue;
    await run.attempt([], async () => {
      await suspend(serving, connect);
      run.problems.addError(wasSuspended(address, serving.length));
      // So that its refusals lead clients to the new owners.
      await giveMap(address, seen.published!, connect);
    });
  }
}
