import HashRing from "hashring";
import { HashRing as NpmKetama } from "ketama";
import { Buffer } from "node:buffer";
import {
  BoundedLoad,
  diff,
  KetamaError,
  MAX_FILE_BYTES,
  parseServers,
  Ring,
  shares,
} from "../mod.ts";
import { dialectByName } from "../src/dialects/mod.ts";
import { VBucketMap } from "../src/vbucket/mod.ts";
import { cLookups } from "./c_peer.ts";
import { plainNoble } from "./plain_noble.ts";

/** Work to time, by name. The first is the group's baseline. */
export type Cases = Record<string, (() => unknown) | undefined>;

/** One call of a lookup case looks up this many keys. */
export const BATCH = 2000;
// Forty times hashring's cache, and taken in turn, so that no cache answers.
const DISTINCT_KEYS = 200_000;

export function pool(size: number): string[] {
  return Array.from(
    { length: size },
    (_, i) => `127.0.${i + 1 >> 8}.${i + 1 & 255}:11211`,
  );
}

function keysLike(make: (i: number) => string): string[] {
  // Parsed, as keys from a request are: not the ropes that `+` leaves.
  return JSON.parse(
    JSON.stringify(Array.from({ length: DISTINCT_KEYS }, (_, i) => make(i))),
  );
}

const shortKeys = (): string[] => keysLike((i) => `user:${i}:session`);

function inBatches(run: (from: number, to: number) => unknown): () => unknown {
  let from = 0;
  return () => {
    from = (from + BATCH) % DISTINCT_KEYS;
    return run(from, from + BATCH);
  };
}

function lookups<K>(keys: K[], get: (key: K) => unknown): () => unknown {
  return inBatches((from, to) => {
    let found = 0;
    for (let i = from; i < to; i++) if (get(keys[i])) found++;
    return found;
  });
}

function ringLookups(
  ring: Ring<string>,
  keys: (string | Uint8Array)[],
): () => unknown {
  return lookups(keys, (key) => ring.get(key));
}

function againstPeers(keys: string[], { asBytes = false } = {}): Cases {
  const servers = pool(100);
  const given = asBytes ? keys.map((key) => Buffer.from(key)) : keys;
  const hashring = new HashRing(servers);
  const ketama = new NpmKetama(servers);
  const c = cLookups(servers.length, keys);
  return {
    "ours": ringLookups(new Ring(servers), given),
    "C": c && inBatches(c),
    "hashring": lookups<string | Buffer>(given, (key) => hashring.get(key)),
    "npm ketama": lookups<string | Buffer>(given, (key) => ketama.getNode(key)),
    "plain noble": lookups(given, plainNoble(servers)),
  };
}

function bySize(
  make: (servers: string[]) => () => unknown,
  ...sizes: number[]
): Cases {
  return Object.fromEntries(
    sizes.map((size) => [`${size} servers`, make(pool(size))]),
  );
}

function reading(piece: string, end = ""): () => unknown {
  const repeats = Math.floor((MAX_FILE_BYTES - end.length) / piece.length);
  const file = Buffer.from(piece.repeat(repeats) + end);
  return () => {
    try {
      return parseServers(file, { onWarning() {} });
    } catch (error) {
      if (!(error instanceof KetamaError)) throw error;
    }
  };
}

const DIALECTS = [
  "libketama",
  "libmemcached",
  "libmemcached-consistent",
  "spymemcached",
  "twemproxy",
  "nginx",
  "couchbase",
  "hashring",
  "uhashring",
  "stable",
];

export const GROUPS: Record<string, () => Cases> = {
  "short keys": () => againstPeers(shortKeys()),
  "200-byte keys": () =>
    againstPeers(keysLike((i) => `/img/${i}/`.padEnd(200, "x"))),
  "non-ASCII keys": () => againstPeers(keysLike((i) => `ключ:${i}:键值🔑`)),
  "byte keys": () => againstPeers(shortKeys(), { asBytes: true }),
  "pool size": () => {
    const keys = shortKeys();
    return bySize(
      (servers) => ringLookups(new Ring(servers), keys),
      100,
      1000,
      10_000,
    );
  },
  "build": () => {
    const servers = pool(100);
    return {
      "ours": () => new Ring(servers),
      "hashring": () => new HashRing(servers),
      "npm ketama": () => new NpmKetama(servers),
      "plain noble": () => plainNoble(servers),
    };
  },
  "build size": () =>
    bySize((servers) => () => new Ring(servers), 1000, 10_000),
  "dialects": () => {
    const keys = shortKeys();
    return Object.fromEntries(
      DIALECTS.map((name) => [
        name,
        ringLookups(
          new Ring(pool(100), { dialect: dialectByName(name) }),
          keys,
        ),
      ]),
    );
  },
  "snapshot": () => {
    const servers = pool(1000);
    const snapshot = new Ring(servers).snapshot();
    return {
      "ours": () => Ring.fromSnapshot(snapshot),
      "building": () => new Ring(servers),
    };
  },
  "diff": () => {
    const pools = [pool(10_000), pool(10_100).slice(100)];
    const [before, after] = pools.map((servers) => new Ring(servers));
    return {
      "ours": () => diff(before, after),
      "building both": () => pools.map((servers) => new Ring(servers)),
      "shares": () => shares(before),
    };
  },
  "bounded load": () => {
    const keys = shortKeys();
    const ring = new Ring(pool(100));
    const balancer = new BoundedLoad(ring);
    for (const key of keys.slice(0, 1000)) balancer.acquire(key);
    return {
      "get": ringLookups(ring, keys),
      "acquire and release": lookups(
        keys,
        (key) => balancer.acquire(key).release(),
      ),
    };
  },
  "vbucket lookup": () => {
    const keys = shortKeys();
    const map = VBucketMap.create(pool(100));
    return {
      "ours": lookups(keys, (key) => map.get(key)),
      "the ring": ringLookups(new Ring(pool(100)), keys),
    };
  },
  "vbucket plan": () => {
    const options = { count: 65_536, replicas: 2 };
    const map = VBucketMap.create(pool(90), options);
    return {
      "a new map": () => VBucketMap.create(pool(100), options),
      "90 to 100 servers": () => map.plan(pool(100)),
    };
  },
  "8 MiB file": () => ({
    "servers": reading("a".repeat(126) + "\t1\n"),
    "one long address": reading("a", "\t1\n"),
    "one line of cells": reading("a,"),
    "one line of spaces": reading(" ", "a"),
    "one line of brackets": reading("[]:1"),
    "blank lines": reading("\r\n", "a\t1\n"),
    "comments": reading("#\n", "a\t1\n"),
  }),
};
