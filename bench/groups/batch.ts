import { Ring } from "../../mod.ts";
import { ownersOf } from "../../src/batch/mod.ts";
import { cLookups } from "../c_peer.ts";
import { STEADY, timesFaster } from "../figures.ts";
import type { Cases, Group } from "../group.ts";
import { npmLookups } from "../npm_peers.ts";
import {
  BATCH,
  byteKeys,
  inBatches,
  type Keys,
  nonAsciiKeys,
  pool,
  ringLookups,
  shortKeys,
  urlKeys,
} from "../workload.ts";

const SERVERS = pool(100);

function ours(keys: Keys): Cases {
  const ring = new Ring(SERVERS);
  return {
    ours: inBatches((from, to) => ownersOf(ring, keys.slice(from, to))),
  };
}

function peers(keys: Keys): Cases {
  const c = cLookups(SERVERS.length, keys);
  return {
    "C": c && inBatches(c),
    "get": ringLookups(new Ring(SERVERS), keys),
    ...npmLookups(SERVERS, keys),
  };
}

function batchGroup(
  name: string,
  { keys, targetForC }: { keys: () => Keys; targetForC?: number },
): Group {
  return {
    name,
    cases: () => ours(keys()),
    peers: () => peers(keys()),
    figures: [
      {
        name: "ns a key",
        value: (times) => times.ours / BATCH,
        better: "lower",
      },
      timesFaster("C", targetForC),
      { ...timesFaster("get", 1), tolerance: STEADY },
    ],
  };
}

export const GROUPS: Group[] = [
  batchGroup("batch of short keys", { keys: shortKeys, targetForC: 3 }),
  batchGroup("batch of URLs", { keys: urlKeys }),
  batchGroup("batch of non-ASCII keys", { keys: nonAsciiKeys }),
  batchGroup("batch of byte keys", { keys: byteKeys }),
];
