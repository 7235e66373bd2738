// Holds the dialect to the real package.
import fc from "fast-check";
import HashRing from "hashring";
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { test } from "node:test";
import { diff, Ring } from "../../mod.ts";
import {
  addresses,
  assertRefused,
  sampleKeys,
  SEEDED,
} from "../test_support.ts";
import { hashring } from "./mod.ts";

const KEYS = [...sampleKeys(100), "", "ключ", "🔑"];
const ADDRESSES = [...addresses(4), "cache", "cache:11212", "[::1]:11211"];

const ripemd = (text) => createHash("ripemd160").update(text).digest();
const hexDigest = (text) => createHash("md5").update(text).digest("hex");

const pools = fc.dictionary(
  fc.constantFrom(...ADDRESSES),
  fc.record({
    weight: fc.integer({ min: 0, max: 5 }),
    vnodes: fc.constantFrom(0, 1, 7, 40, 200),
  }, { requiredKeys: [] }),
  { minKeys: 1 },
);
const algorithms = fc.constantFrom(
  ...["md5", "md5", "sha1", "sha224", "sha256", "sha384", "sha512"],
  ripemd,
  hexDigest,
);
const settings = fc.record({
  "vnode count": fc.constantFrom(7, 40, 100),
  "replicas": fc.integer({ min: 0, max: 10 }),
  "compatibility": fc.constantFrom("hash_ring", "ketama"),
  "default port": fc.constantFrom(11211, null),
  "max cache size": fc.constant(10),
}, { requiredKeys: [] });

test("the package's pools, hashes and options give its points, owners and ranges", () => {
  fc.assert(
    fc.property(pools, algorithms, settings, (pool, algorithm, options) => {
      const theirs = new HashRing(pool, algorithm, options);
      const ours = new Ring(
        Object.entries(pool).map(([address, fields]) => ({
          address,
          ...fields,
        })),
        { dialect: hashring({ algorithm, ...options }) },
      );
      assert.deepEqual(
        [...ours.points()].map(([point, { address }]) => `${point} ${address}`)
          .join(),
        theirs.ring.map(({ value, server }) => `${value} ${server}`).join(),
      );
      for (const key of KEYS) {
        assert.equal(ours.get(key).address, theirs.get(key));
        assert.deepEqual(
          ours.candidates(key, 3).map(({ address }) => address),
          theirs.range(key, 3),
        );
      }
    }),
    { ...SEEDED, numRuns: 80 },
  );
});

test("with, without and snapshots keep vnodes, as add and remove do", () => {
  const dialect = hashring();
  const theirs = new HashRing({ "a:1": { vnodes: 200 }, "b:1": 1, "c:1": 2 })
    .add({ "d:1": { vnodes: 5 } }).remove("b:1");
  const ours = new Ring(
    [{ address: "a:1", vnodes: 200 }, "b:1", { address: "c:1", weight: 2 }],
    { dialect },
  ).with({ address: "d:1", vnodes: 5 }).without("b:1");
  const loaded = Ring.fromSnapshot(ours.snapshot(), { dialect });
  for (const ring of [ours, loaded, loaded.with()]) {
    for (const key of KEYS) {
      assert.equal(ring.get(key).address, theirs.get(key));
    }
  }
});

test("two ways to write one setting make one dialect", () => {
  assert.deepEqual(hashring({ "vnode count": 40, replicas: 4 }).options, {});
  assert.deepEqual(
    hashring({ compatibility: "hash_ring", algorithm: "sha1" }).options,
    hashring({ hash: "sha1", pointsPerDigest: 3 }).options,
  );
  const build = () =>
    new Ring(addresses(2), { dialect: hashring({ hash: ripemd }) });
  assert.equal(diff(build(), build()).moved, 0);
});

test("what the package would misread is refused", () => {
  const build = (server, options) => () =>
    new Ring([{ address: "a:1", ...server }], { dialect: hashring(options) });
  assertRefused(
    build({ vnodes: "200" }),
    "invalid-server",
    /vnodes .* write 200/,
  );
  assertRefused(
    build({ vnodes: -1 }),
    "invalid-server",
    /vnodes must be a whole/,
  );
  assertRefused(build({ vnode: 200 }), "invalid-server", /write vnodes/);
  assertRefused(build({}, { hash: () => 7 }), "invalid-option", /four bytes/);
  assertRefused(
    build({}, { replicas: 1.5 }),
    "invalid-option",
    /replicas must be/,
  );
  assertRefused(
    build({}, { vnodeCount: 1, "vnode count": 2 }),
    "invalid-option",
    /differ/,
  );
  assertRefused(
    build({}, { vnodes: 200 }),
    "invalid-option",
    /only .*vnodeCount/,
  );
});
