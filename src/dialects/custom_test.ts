import fc from "fast-check";
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { test } from "node:test";
import { goldenCases } from "../../conformance/golden/mod.ts";
import { Ring } from "../../mod.ts";
import {
  addresses,
  assertRefused,
  sampleKeys,
  SEEDED,
  weighted,
} from "../test_support.ts";
import { custom, dialectByName } from "./mod.ts";
import { recipeOf } from "./recipe/follow.ts";

/** How many points each server of a pool gets, with one from each digest. */
function counts(recipe, pool) {
  const ring = new Ring(pool, {
    dialect: custom({ pointsPerDigest: 1, ...recipe }),
    onWarning() {},
  });
  const owners = [...ring.points()].map(([, server]) => server);
  return pool.map((server) =>
    owners.filter((owner) => owner === server).length
  );
}

test("each dialect's recipe, through JSON, gives the real program's answers", () => {
  const covered = new Set();
  for (const { id, dialect, options, servers, vectors } of goldenCases()) {
    const recipe = recipeOf(dialectByName(dialect, options));
    // No recipe looks a host name up.
    if (!recipe || options?.resolved) continue;
    covered.add(dialect);
    const ring = new Ring(servers, {
      dialect: dialectByName("custom", JSON.parse(JSON.stringify(recipe))),
      onWarning() {},
    });
    for (const [key, address] of vectors) {
      assert.equal(ring.get(key).address, address, id);
    }
  }
  assert.deepEqual([...covered].sort(), [
    "couchbase",
    "dalli",
    "groupcache",
    "hashring",
    "libketama",
    "libmemcached",
    "spymemcached",
    "uhashring",
  ]);
});

test("a label is filled in as its template says", () => {
  for (
    const [recipe, server, label] of [
      [{ label: "{index}{address}" }, "a:1", "0a:1"],
      [{ label: "{port}/{host}#{index}.", firstIndex: 7 }, "a:1", "1/a#7."],
      [{ label: "{name}\0{index}" }, { address: "a:1", name: "n" }, "n\x000"],
      [{ label: "{name}-{index}" }, "a:1", "a:1-0"],
      [{ label: "{{{position}}}{index}{index}" }, "a:1", "{1}00"],
      [{ impliedPort: 80 }, "a", "a:80-0"],
      [{ impliedPort: 80 }, "/run/a.sock", "/run/a.sock-0"],
      [{ impliedPort: 80, socketsHavePort: true }, "/a", "/a:80-0"],
      [{ impliedPort: "" }, "a", "a:-0"],
      [{ label: "{host}_{port}_{index}", impliedPort: "" }, "a", "a__0"],
      [{ omittedPort: 80 }, "a:80", "a-0"],
      [{ label: "{host}_{port}-{index}", omittedPort: 80 }, "a:80", "a-0"],
      [{ ipv6Brackets: false }, "[::1]:80", "::1:80-0"],
    ]
  ) {
    const ring = new Ring(["other:9", server], { dialect: custom(recipe) });
    const hash = createHash("md5").update(label).digest().readUInt32LE(0);
    assert.deepEqual(ring.locate(label), { server, hash, point: hash }, label);
  }
});

test("each way to count gives the counts that are worked out by hand", () => {
  const exact = { arithmetic: "exact", digests: 5 };
  for (
    const [recipe, weights, expected] of [
      [{}, [21, 10, 9], [62, 30, 27]],
      [{ arithmetic: "single" }, [1, 3, 1, 7, 13], [7, 23, 7, 56, 104]],
      [{ arithmetic: "double" }, Array(7).fill(1), Array(7).fill(39)],
      [
        { arithmetic: "double-servers-first" },
        Array(7).fill(1),
        Array(7).fill(40),
      ],
      [{ digestsPer: "server", digests: 3 }, [1, 9], [3, 3]],
      [{ digestsPer: "weight", digests: 3 }, [1, 9], [3, 27]],
      [{ digestsPer: "pool", digests: 100, arithmetic: "exact" }, [1, 9], [
        10,
        90,
      ]],
      // The shares are 2.5 and 7.5.
      [exact, [1, 3], [2, 7]],
      [{ ...exact, rounding: "round" }, [1, 3], [3, 8]],
      [{ ...exact, rounding: "half-even" }, [1, 3], [2, 8]],
      [{ ...exact, rounding: "ceiling" }, [1, 8], [2, 9]],
      [{ ...exact, multiplier: 4 }, [1, 3], [8, 28]],
      [{ leastDigests: 1 }, [1, 999], [1, 79]],
      [{ zeroWeight: "allowed" }, [0, 1], [0, 80]],
      [{ zeroWeight: "as-one" }, [0, 1], [40, 40]],
    ]
  ) {
    assert.deepEqual(
      counts(recipe, weighted(...weights)),
      expected,
      JSON.stringify(recipe),
    );
  }
  const repeated = [["a", 1], ["b", 2], ["a", 4]].map(([address, weight]) => ({
    address,
    weight,
  }));
  for (
    const [repeats, expected] of Object.entries({
      "kept": [1, 2, 4],
      "first-weight": [1, 2, 0],
      "last-weight": [4, 2, 0],
      "summed-weight": [5, 2, 0],
    })
  ) {
    assert.deepEqual(
      counts({ digestsPer: "weight", digests: 1, repeats }, repeated),
      expected,
    );
  }
});

/** A recipe followed in the plainest way, with node:crypto and a sorted list. */
function plainLookup(recipe, pool) {
  const wordOf = (text, hash, word, order) =>
    createHash(hash).update(text).digest()
      [order === "big" ? "readUInt32BE" : "readUInt32LE"](4 * word);
  const byPrecedence = {
    "first-listed": pool,
    "last-listed": pool.toReversed(),
    "lowest-address": pool.toSorted(),
    "highest-address": pool.toSorted().reverse(),
  }[recipe.sharedPoint];
  const owners = new Map();
  for (const address of byPrecedence) {
    for (let index = 0; index < recipe.digests; index++) {
      for (let word = 0; word < recipe.pointsPerDigest; word++) {
        const label = `${address.split(":")[0]}-${index}`;
        const point = wordOf(
          label,
          recipe.pointHash,
          recipe.pointWord + word,
          recipe.pointByteOrder,
        );
        if (!owners.has(point)) owners.set(point, address);
      }
    }
  }
  const points = [...owners.keys()].sort((a, b) => a - b);
  const ends = { first: points[0], last: points.at(-1) };
  const isStrict = recipe.search === "above" || recipe.search === "below";
  const goesUp = recipe.search.endsWith("above");
  return (key) => {
    const hash = wordOf(
      key,
      recipe.keyHash,
      recipe.keyWord,
      recipe.keyByteOrder,
    );
    if (!isStrict && owners.has(hash)) return owners.get(hash);
    const point = goesUp
      ? points.find((point) => point > hash) ?? ends[recipe.aboveLast] ??
        ends.first
      : points.findLast((point) => point < hash) ?? ends[recipe.belowFirst] ??
        ends.last;
    return owners.get(point);
  };
}

test("points, searches and ties are those of a plain implementation", () => {
  // Servers on one host share every point.
  const pool = ["b:2", "a:1", "b:3", "b:1", "c:1"];
  const keys = [...sampleKeys(60), "a-0", "b-0", "c-0", "b-1"];
  const hashes = fc.constantFrom("md5", "md5", "sha1", "sha256");
  const orders = fc.constantFrom("little", "big");
  const recipes = fc.record({
    label: fc.constant("{host}-{index}"),
    digestsPer: fc.constant("server"),
    digests: fc.integer({ min: 1, max: 3 }),
    pointHash: hashes,
    pointWord: fc.nat(1),
    pointsPerDigest: fc.integer({ min: 1, max: 3 }),
    pointByteOrder: orders,
    keyHash: hashes,
    keyWord: fc.nat(1),
    keyByteOrder: orders,
    sharedPoint: fc.constantFrom(
      "first-listed",
      "last-listed",
      "lowest-address",
      "highest-address",
    ),
  });
  const searches = fc.oneof(
    fc.record({
      search: fc.constantFrom("at-or-above", "above"),
      aboveLast: fc.constantFrom("wrap", "last"),
    }),
    fc.record({
      search: fc.constantFrom("at-or-below", "below"),
      belowFirst: fc.constantFrom("wrap", "first"),
    }),
  );
  fc.assert(
    fc.property(recipes, searches, (points, search) => {
      const recipe = { ...points, ...search };
      const ring = new Ring(pool, { dialect: custom(recipe) });
      assert.deepEqual(
        keys.map((key) => ring.get(key)),
        keys.map(plainLookup(recipe, pool)),
      );
    }),
    SEEDED,
  );
});

test("a bad recipe is refused by its field", () => {
  for (
    const [recipe, cause] of [
      [undefined, /a recipe must be an object, found undefined/],
      ["{}", /JSON.parse/],
      [[], /found a list/],
      [{ version: 2 }, /version must be 1 .* upgrade/],
      [{ digest: 3 }, /no field "digest"; write digests/],
      [{ hash: "sha1" }, /write pointHash or keyHash/],
      [JSON.parse('{"__proto__": 1}'), /no field "__proto__"/],
      [{ digests: "160" }, /digests must be a whole number .* write 160/],
      [{ digests: 0 }, /digests must be/],
      [{ digests: null }, /digests must be/],
      [{ keyHash: "SHA-1" }, /keyHash must be one of .* write "sha1"/],
      [{ search: "up" }, /search must be one of/],
      [{ label: "{address}" }, /label must hold \{index\}/],
      [{ label: "{index}" }, /a part of the server/],
      [{ label: "{ip}-{index}" }, /label cannot hold "\{ip\}"/],
      [{ pointsPerDigest: 5 }, /pointsPerDigest must be at most 4/],
      [{ keyHash: "crc32", keyWord: 1 }, /keyWord must be at most 0/],
    ]
  ) assertRefused(() => custom(recipe), "invalid-option", cause);
  const huge = custom({ digests: 2 ** 24, multiplier: 2 ** 24 });
  assertRefused(
    () => new Ring(addresses(9), { dialect: huge }),
    "limit-exceeded",
  );
});

test("a snapshot records its recipe, however that was written", () => {
  const ring = new Ring(addresses(3), {
    dialect: custom({ search: "below", digests: 9 }),
  });
  const bytes = ring.snapshot();
  const same = custom({
    version: 1,
    digests: 9,
    keyHash: "md5",
    search: "below",
  });
  const loaded = Ring.fromSnapshot(bytes, { dialect: same });
  for (const key of sampleKeys(50)) {
    assert.equal(loaded.get(key).address, ring.get(key));
  }
  assertRefused(
    () => Ring.fromSnapshot(bytes, { dialect: custom({ digests: 9 }) }),
    "snapshot-dialect",
    /custom \{"version":1,"digests":9,"search":"below"\}/,
  );
});
