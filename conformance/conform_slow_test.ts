import assert from "node:assert/strict";
import { test } from "node:test";
import { Ring } from "../mod.ts";
import {
  carbon,
  dalli,
  groupcache,
  haproxy,
  libmemcached,
  nginx,
  peclMemcache,
  twemproxy,
} from "../src/dialects/mod.ts";
import { conform, formatReport } from "./mod.ts";
import { faultyPort } from "./test_support.ts";

const speaking = (dialect, change = (key) => key) => (servers) => {
  let ring;
  try {
    ring = new Ring(servers, { dialect, onWarning() {} });
  } catch {
    return null;
  }
  return (key) => ring.get(change(key)).address;
};

test("answers that depend on the order of keys break that property", async () => {
  const report = await conform((servers) => {
    const lookup = faultyPort()(servers);
    // It takes "x" repeated 55 times for "x" repeated 56 times.
    const cache = new Map();
    return (key) => {
      const short = key.slice(0, 50);
      if (!cache.has(short)) cache.set(short, lookup(key));
      return cache.get(short);
    };
  }, { runs: 2 });
  assert.equal(report.properties[1].failures, 1);
  assert.deepEqual([report.diagnosis, report.example.failsAlone], [[], false]);
});

test("an allowed mistake passes, and one that has gone is reported", async () => {
  const options = { runs: 1, allow: ["no-wrap", "key-trimmed"] };
  const allowed = await conform(faultyPort("no-wrap"), options);
  assert.deepEqual(
    [
      allowed.verdict,
      allowed.passed,
      allowed.conforms,
      allowed.noLongerPresent,
    ],
    ["allowed", true, false, ["key-trimmed"]],
  );
  assert.match(
    formatReport(allowed),
    /key-trimmed is allowed, but is no longer there/,
  );
  const more = await conform(faultyPort("no-wrap", "last-tie-wins"), options);
  assert.equal(more.passed, false);
});

test("a port with no diagnosis is still tried on huge weights", async () => {
  const port = (servers) =>
    servers.some(({ weight }) => weight > 2 ** 30)
      ? assert.fail("overflow")
      : faultyPort("modulo", "lower-case")(servers);
  const { diagnosis, cases } = await conform(port, { runs: 0 });
  const huge = cases.find(({ id }) => id === "libketama/huge-weights");
  assert.deepEqual([diagnosis, huge.status], [[], "crashed"]);
});

test("a port whose points grow with its weights is given no large ones", async () => {
  const divisor = (a, b) => b === 0 ? a : divisor(b, a % b);
  let largest = 0;
  const port = (servers) => {
    const weights = servers.map(({ weight }) => weight);
    largest = Math.max(largest, ...weights);
    const common = weights.reduce(divisor);
    return faultyPort("weights-multiplied")(
      servers.map((server) => ({ ...server, weight: server.weight / common })),
    );
  };
  const { cases } = await conform(port, { runs: 0 });
  assert.ok(largest <= 200);
  assert.ok(cases.some(({ status }) => status === "skipped"));
});

for (
  const dialect of [dalli(), peclMemcache(), haproxy(), carbon(), groupcache()]
) {
  test(`${dialect.name} passes as itself, and not with its keys trimmed`, async () => {
    const own = await conform(speaking(dialect), { dialect, runs: 2 });
    assert.ok(own.conforms && own.coverage >= 0.99, formatReport(own));
    const trimming = speaking(dialect, (key) => key.trim());
    const report = await conform(trimming, { dialect, runs: 0 });
    assert.deepEqual(report.diagnosis, ["key-trimmed"]);
  });
}

test("a port that is another dialect is told so, and passes as that", async () => {
  for (
    const dialect of [
      libmemcached(),
      nginx(),
      twemproxy({ hash: "murmur", hashTag: "{}" }),
    ]
  ) {
    const report = await conform(speaking(dialect), { runs: 2 });
    assert.deepEqual([report.conforms, report.dialect, report.dialectOptions], [
      false,
      dialect.name,
      dialect.options,
    ]);
    assert.match(formatReport(report), new RegExp(`--dialect ${dialect.name}`));
    const own = await conform(speaking(dialect), { dialect, runs: 2 });
    assert.ok(own.conforms && own.coverage >= 0.99, formatReport(own));
  }
});

test("mistakes in the lookup are named in any dialect", async () => {
  const dialect = nginx();
  const report = await conform(speaking(dialect, (key) => key.trim()), {
    dialect,
    runs: 1,
  });
  assert.deepEqual(report.diagnosis, ["key-trimmed"]);
});

test("a seed replays its pools, within what libketama can load", async () => {
  const poolsOf = async (options) => {
    const pools = [];
    await conform((servers) => pools.push(servers) && null, options);
    return pools;
  };
  const pools = await poolsOf({ seed: 5, runs: 40 });
  assert.deepEqual(await poolsOf({ seed: 5, runs: 40 }), pools);
  assert.notDeepEqual(await poolsOf({ seed: 6, runs: 40 }), pools);
  assert.equal(pools.length - (await poolsOf({ runs: 0 })).length, 40);
  assert.ok(pools.every((pool) => pool.length <= 117));
  assert.ok(pools.flat().every(({ address }) => address.length <= 21));
});

test("a mistake is named from the pools that did not time out", async () => {
  const never = new Promise(() => {});
  const port = (servers) =>
    servers.length > 20 ? never : faultyPort("weights-double")(servers);
  // The lookups are synchronous, so only the hang can meet the timeout.
  const report = await conform(port, { runs: 0, timeout: 20 });
  assert.deepEqual([report.verdict, report.diagnosis], ["timed-out", [
    "weights-double",
  ]]);
  const statuses = report.cases.filter(({ servers }) => servers > 20)
    .map(({ status }) => status);
  assert.ok(statuses.includes("timed-out") && statuses.includes("skipped"));
});
