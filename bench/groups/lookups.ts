import HashRing from "hashring";
import { HashRing as NpmKetama } from "ketama";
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
import { plainNoble } from "../plain_noble.ts";
import {
  BATCH,
  inBatches,
  keysLike,
  lookups,
  nonAsciiKeys,
  pool,
  ringLookups,
  shortKeys,
  urlKeys,
} from "../workload.ts";

function againstPeers(keys: string[], { asBytes = false } = {}): Cases {
  const servers = pool(100);
  const given = asBytes ? keys.map((key) => Buffer.from(key)) : keys;
  const hashring = new HashRing(servers);
  const ketama = new NpmKetama(servers);
  const c = cLookups(servers.length, keys);
  // MD5 pads a key with at least 9 bytes, to blocks of 64.
  const blocks = Math.ceil((Buffer.byteLength(keys[0]) + 9) / 64);
  return {
    "ours": ringLookups(new Ring(servers), given),
    "C": c && inBatches(c),
    "hashring": lookups<string | Buffer>(given, (key) => hashring.get(key)),
    "npm ketama": lookups<string | Buffer>(given, (key) => ketama.getNode(key)),
    "plain noble": lookups(given, plainNoble(servers)),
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
        Math.min(times.hashring, times["npm ketama"], times["plain noble"]) /
        times.ours,
    },
  ];
}

export const GROUPS: Group[] = [{
  name: "short keys",
  cases: () => againstPeers(shortKeys()),
  figures: lookupFigures(1.5),
}, {
  name: "80-byte URLs",
  cases: () => againstPeers(urlKeys()),
  figures: lookupFigures(1.05),
}, {
  name: "200-byte keys",
  cases: () => againstPeers(keysLike((i) => `/img/${i}/`.padEnd(200, "x"))),
  figures: lookupFigures(1),
}, {
  name: "non-ASCII keys",
  cases: () => againstPeers(nonAsciiKeys()),
  figures: lookupFigures(),
}, {
  name: "byte keys",
  cases: () => againstPeers(shortKeys(), { asBytes: true }),
  figures: lookupFigures(),
}, {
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
}];
