import assert from "node:assert/strict";
import { test } from "node:test";
import { Ring } from "../../mod.ts";
import { custom, groupcache } from "../../src/dialects/mod.ts";
import { formatReport } from "../mod.ts";
import { seededRandom } from "../trials/addresses.ts";
import {
  assertMatches,
  check,
  crc32,
  crcRing,
  digest,
  md5Words,
  randomRecipe,
  recipePort,
  ringPort,
} from "./test_support.ts";

const knownSteps = ({ steps }) =>
  steps.filter(({ port }) => port !== null).map(({ step }) => step);

for (const seed of [3, 4, 6, 10, 16, 19, 111, 139]) {
  test(`a random recipe is found again, from seed ${seed}`, async () => {
    const recipe = randomRecipe(seed);
    const port = recipePort(recipe);
    assertMatches(port, await check(port), {
      mayStarve: recipe.digestsPer !== "weight",
    });
  });
}

const RINGS = {
  "one point a server": crcRing({ count: () => 1 }),
  "a word in its label": crcRing({
    points: (address, i) => [crc32(`${address}&&VN${i}`)],
  }),
  "labels from the position alone": ringPort({
    points: (_, i, position) => md5Words(`SHARD-${position}-NODE-${i}`),
  }),
  "a budget for the whole pool, and a floor": crcRing({
    count: (w, total) => Math.max(Math.ceil(w / total * 500), 7),
  }),
};

for (const [name, port] of Object.entries(RINGS)) {
  test(`a ring with ${name} gets its recipe`, async () => {
    assertMatches(port, await check(port), { mayStarve: true });
  });
}

function jump(key, buckets) {
  let state = digest("md5", key).readBigUInt64LE(0);
  let [bucket, next] = [-1, 0];
  while (next < buckets) {
    bucket = next;
    state = BigInt.asUintN(64, state * 2862933555777941757n + 1n);
    next = Math.floor((bucket + 1) * 2 ** 31 / Number((state >> 33n) + 1n));
  }
  return bucket;
}

const smallPoolsOnly = (port) => (servers) =>
  servers.length > 12 ? null : port(servers);

const random = seededRandom(1);
const NO_RINGS = {
  "rendezvous hashing": (servers) => (key) => {
    const scores = servers.map(({ address }) => md5Words(address + key)[0]);
    return servers[scores.indexOf(Math.max(...scores))].address;
  },
  "jump hashing": (servers) => (key) =>
    servers[jump(key, servers.length)].address,
  "random answers": (servers) => () => servers[random(servers.length)].address,
};

for (const [name, port] of Object.entries(NO_RINGS)) {
  test(`${name} gets no recipe, and no step is claimed`, async () => {
    const report = await check(smallPoolsOnly(port));
    assert.deepEqual(
      [report.verdict, report.recipe, report.diagnosis, knownSteps(report)],
      ["differs", null, [], []],
    );
  });
}

test("a ring of 128 bits gets no recipe, since its ties are not ties", async () => {
  const wide = (text) => digest("md5", text).toString("hex");
  const report = await check((servers) => {
    const points = servers.flatMap(({ address }) =>
      Array.from({ length: 60 }, (_, i) => [wide(`${address}-${i}`), address])
    ).sort(([a], [b]) => a < b ? -1 : 1);
    return (key) => {
      const hash = wide(key);
      let at = 0;
      for (let step = 2 ** 14; step >= 1; step /= 2) {
        if (points[at + step - 1]?.[0] <= hash) at += step;
      }
      return points[at % points.length][1];
    };
  });
  assert.equal(report.recipe, null, formatReport(report));
  assert.match(report.steps[0].port, /^"{address}-{index}"/);
});

/** Each is a recipe but for something that few pools or keys show. */
const NEAR_MISSES = {
  "lowers the case of host names": crcRing({
    points: (address, i) => [crc32(`${address.toLowerCase()}#${i}`)],
  }),
  "leaves out two default ports": crcRing({
    points: (
      address,
      i,
    ) => [crc32(`${address.replace(/:(80|443)$/, "")}#${i}`)],
  }),
  "normalises keys": crcRing({ hash: (key) => crc32(key.normalize()) }),
  "caps a server's digests": crcRing({ count: (w) => Math.min(30 * w, 600) }),
};

for (const [name, port] of Object.entries(NEAR_MISSES)) {
  test(`a port that ${name} gets no recipe, but its known steps`, async () => {
    const report = await check(port);
    assert.equal(report.recipe, null, formatReport(report));
    for (const step of ["label", "points", "key"]) {
      assert.ok(knownSteps(report).includes(step), formatReport(report));
    }
  });
}

test("a count that no recipe can say leaves the other steps known", async () => {
  const report = await check(crcRing({
    count: (w) => Math.round(30 * Math.sqrt(w)),
  }));
  assert.deepEqual(knownSteps(report), ["label", "points", "key", "search"]);
  assert.match(report.recipeDetail, /Equal servers get 30 digests/);
});

test("a port that crashes on host names gets no recipe", async () => {
  const ring = crcRing();
  const report = await check((servers) =>
    /^[a-z]/i.test(servers[0].address) ? assert.fail() : ring(servers)
  );
  assert.equal(report.recipe, null);
  assert.match(report.recipeDetail, /gave none for host names/);
});

test("a label that no search would find can be given as the reference", async () => {
  const port = crcRing({
    points: (address, i) => [crc32(`pepper/${address}/x9z/${i}`)],
  });
  const dialect = custom({ label: "pepper/{address}/x9z/{index}" });
  const report = await check(port, { dialect });
  assertMatches(port, report);
  const again = await check(port, { dialect: custom(report.recipe) });
  assert.deepEqual([again.verdict, again.recipe], ["conforms", report.recipe]);
});

test("a recipe claims nothing of weight 0 unless the port was given it", async () => {
  const port = (servers) => {
    const ring = new Ring(servers, { dialect: groupcache() });
    return (key) => ring.get(key).address;
  };
  const report = await check(port);
  assertMatches(port, report);
  assert.deepEqual([report.dialect, report.recipe.zeroWeight], [
    "groupcache",
    undefined,
  ]);
});

test("a port whose points grow with weights that it cuts to a byte gets no recipe", async () => {
  const report = await check(crcRing({ count: (w) => 30 * (w % 256) }));
  assert.deepEqual([report.recipe, report.nearest], [null, null]);
});

test("a proof goes as far as the port's points allow, and says how far", async () => {
  const port = ringPort({ count: (w) => w });
  const report = await check(port, {
    dialect: custom({ digests: 2, digestsPer: "weight" }),
  });
  assertMatches(port, report);
  assert.match(report.recipeDetail, /not be tried on weights above 66,000/);
});

test("a port that takes few pools gets a recipe for those, and is told which", async () => {
  const ring = crcRing({ takesOver: () => true });
  const isPlain = ({ address, weight }) =>
    weight === 1 && /^[\d.]+:11211$/.test(address);
  const report = await check((servers) =>
    servers.length <= 8 && servers.every(isPlain) ? ring(servers) : null
  );
  assert.equal(report.recipe.sharedPoint, "last-listed");
  assert.match(
    report.recipeDetail,
    /not be tried on weighted pools, host names/,
  );
});
