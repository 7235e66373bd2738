import { Buffer } from "node:buffer";
import { Ring } from "../../mod.ts";
import { cLookups } from "../c_peer.ts";
import { compress } from "../compression.ts";
import {
  compressionShare,
  costRatio,
  NOISY,
  STEADY,
  timesFaster,
} from "../figures.ts";
import type { Cases, Figure, Group } from "../group.ts";
import { npmLookups } from "../npm_peers.ts";
import { plainNoble } from "../plain_noble.ts";
import {
  BATCH,
  byteKeys,
  inBatches,
  type Keys,
  longKeys,
  lookups,
  nonAsciiKeys,
  pool,
  ringLookups,
  shortKeys,
  urlKeys,
} from "../workload.ts";

const SERVERS = pool(100);

function peers(keys: Keys): Cases {
  const c = cLookups(SERVERS.length, keys);
  // MD5 pads a key with at least 9 bytes, to blocks of 64.
  const blocks = Math.ceil((Buffer.byteLength(keys[0]) + 9) / 64);
  return {
    "C": c && inBatches(c),
    ...npmLookups(SERVERS, keys),
    "plain noble": lookups(keys, plainNoble(SERVERS)),
    "compression": () => compress(blocks * BATCH),
  };
}

function lookupFigures(targetForC?: number): Figure[] {
  return [
    {
      name: "ns a lookup",
      value: (times) => times.ours / BATCH,
      better: "lower",
    },
    timesFaster("C", targetForC),
    compressionShare("C"),
    {
      ...timesFaster("the best JavaScript peer", 1),
      value: (times) =>
        Math.min(
          times["npm hashring"],
          times["npm ketama"],
          times["plain noble"],
        ) /
        times.ours,
    },
  ];
}

function lookupGroup(
  name: string,
  { keys, targetForC }: { keys: () => Keys; targetForC?: number },
): Group {
  return {
    name,
    cases: () => ({ ours: ringLookups(new Ring(SERVERS), keys()) }),
    peers: () => peers(keys()),
    figures: lookupFigures(targetForC),
  };
}

export const GROUPS: Group[] = [
  lookupGroup("short keys", { keys: shortKeys, targetForC: 1.5 }),
  lookupGroup("80-byte URLs", { keys: urlKeys, targetForC: 1.05 }),
  lookupGroup("200-byte keys", { keys: longKeys, targetForC: 1 }),
  lookupGroup("non-ASCII keys", { keys: nonAsciiKeys }),
  lookupGroup("byte keys", { keys: byteKeys }),
  {
    name: "pool size",
    cases() {
      const keys = shortKeys();
      return Object.fromEntries([100, 1000, 10_000].map((size) => [
        `${size} servers`,
        ringLookups(new Ring(pool(size)), keys),
      ]));
    },
    figures: [
      costRatio(["1000 servers", "100 servers"], {
        target: 1.4,
        tolerance: STEADY,
      }),
      costRatio(["10000 servers", "100 servers"], {
        target: 3,
        tolerance: NOISY,
      }),
    ],
  },
];
