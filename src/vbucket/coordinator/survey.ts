import { refuse } from "../../base/error.ts";
import type { Connect, VBucketStatus } from "../protocol.ts";

/** One server's status for one vbucket. */
export interface Copy extends VBucketStatus {
  address: string;
}

/** Asks every server, and gives each vbucket's copies. */
export async function survey(
  addresses: Iterable<string>,
  { count, connect }: { count: number; connect: Connect },
): Promise<Copy[][]> {
  const copies: Copy[][] = Array.from({ length: count }, () => []);
  for (const address of new Set(addresses)) {
    const statuses = await connect(address).status();
    if (statuses.length !== count) {
      refuse("invalid-map", {
        action: `use ${address}`,
        rule:
          `the map has ${count} vbuckets, and the server ${statuses.length}`,
      });
    }
    for (const status of statuses) {
      // Most servers have nothing of most vbuckets.
      const {
        state,
        lastState = state,
        complete,
        ticket,
        epoch,
        movedTo,
        vbucket,
      } = status;
      if (lastState !== "dead" || complete || ticket || epoch || movedTo) {
        copies[vbucket].push({ ...status, address });
      }
    }
  }
  return copies;
}
