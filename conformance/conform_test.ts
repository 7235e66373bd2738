import assert from "node:assert/strict";
import { test } from "node:test";
import { Ring } from "../mod.ts";
import { refusal } from "../src/test_support.ts";
import { conform, formatReport, goldenCases } from "./mod.ts";
import { faultyPort } from "./test_support.ts";

test("a correct port conforms, on every golden case and property", async () => {
  const report = await conform(faultyPort());
  assert.deepEqual(
    [
      report.conforms,
      report.diagnosis,
      report.dialect,
      report.example,
      report.declined,
    ],
    [true, [], "libketama", null, 0],
  );
  assert.ok(report.coverage >= 0.99);
  for (const { id } of goldenCases("libketama")) {
    assert.equal(report.cases.find((each) => each.id === id).status, "passed");
  }
  assert.ok(
    report.properties.every(({ runs, failures }) => runs > 0 && !failures),
  );
});

test("the reported coverage is the share of arcs that the keys really land in", async () => {
  const arcs = new Map();
  const { coverage } = await conform((servers) => {
    const ring = new Ring(servers);
    const points = [...ring.points()].map(([point]) => point);
    const lengths = new Map(
      points.map((p, i) => [p, p - points.at(i - 1) >>> 0]).reverse(),
    );
    return (key) => {
      const { point, server } = ring.locate(key);
      arcs.set(point, lengths.get(point));
      return server.address;
    };
  }, { case: "equal-117" });
  const reached = [...arcs.values()].reduce((a, b) => a + b) / 2 ** 32;
  assert.ok(coverage >= 0.99 && reached >= coverage && reached < 1);
});

test("a port may be asynchronous", async () => {
  const port = (servers) => {
    const lookup = faultyPort()(servers);
    return Promise.resolve((key) => Promise.resolve(lookup(key)));
  };
  const { conforms, cases } = await conform(port, { case: "equal-7" });
  assert.deepEqual([conforms, cases.map(({ id }) => id)], [true, [
    "libketama/equal-7",
  ]]);
});

test("modulo breaks the property of minimal movement", async () => {
  const { properties } = await conform(faultyPort("modulo"));
  assert.deepEqual(properties.map(({ failures }) => failures > 0), [
    true,
    false,
    true,
  ]);
});

test("a function that misbehaves gets its own verdict", async () => {
  for (
    const [verdict, port] of [
      ["crashed", () => () => assert.fail("broken")],
      ["crashed", () => undefined],
      ["timed-out", () => () => new Promise(() => {})],
      ["unknown-server", (servers) => () => servers[0]],
      ["declined", () => null],
      [
        "declined",
        (servers) => servers.length > 1 ? null : () => servers[0].address,
      ],
    ]
  ) {
    const report = await conform(port, { timeout: 50, runs: 1 });
    assert.deepEqual([report.verdict, report.passed, report.diagnosis], [
      verdict,
      false,
      [],
    ]);
  }
});

test("a port may refuse unusual keys, and no others", async () => {
  const refusing = (pattern) => (servers) => {
    const lookup = faultyPort()(servers);
    return (key) => pattern.test(key) ? "-" : lookup(key);
  };
  const report = await conform(refusing(/^$| /), { runs: 2 });
  assert.ok(report.conforms && report.refusedKeys > 0);
  assert.equal((await conform(refusing(/^k1$/))).verdict, "unknown-server");
});

test("a crash costs one case", async () => {
  const port = (servers) =>
    servers.length === 61 ? assert.fail() : faultyPort()(servers);
  const { verdict, cases } = await conform(port, { runs: 0 });
  assert.equal(verdict, "crashed");
  assert.deepEqual(
    cases.filter(({ status }) => status !== "passed").map(({ id }) => id),
    ["libketama/equal-61"],
  );
});

test("a port that crashes on one key is told which, and how to refuse it", async () => {
  for (
    const [fatal, advice] of [
      ["", /crashes on the empty key.*return "-"/],
      ["键值", /crashes on the key "键值".*return "-"/],
    ]
  ) {
    const { verdict, summary } = await conform((servers) => {
      const lookup = faultyPort()(servers);
      return (key) => key === fatal ? assert.fail() : lookup(key);
    });
    assert.equal(verdict, "crashed");
    assert.match(summary, advice);
  }
});

test("an example that turns on a shared point says so, and gives the point", async () => {
  const [{ servers, vectors }] = goldenCases("libketama")
    .filter(({ id }) => id === "libketama/collision-ab");
  const port = faultyPort("last-tie-wins");
  const [, , , point] = vectors.find(([key, address]) =>
    port(servers)(key) !== address
  );
  const report = await conform(port, { case: "collision-ab" });
  const addresses = servers.map(({ address }) => address);
  assert.deepEqual(report.example.sharedPoint, { point, addresses });
  assert.match(
    formatReport(report),
    new RegExp(`shared point: the key lands on ${point}`),
  );
  const other = await conform(faultyPort("no-wrap"), { case: "equal-7" });
  assert.equal(other.example.sharedPoint, null);
});

test("bad options are refused by name", async () => {
  for (
    const [options, cause] of [
      [{ case: "absent" }, /one of single, .* found "absent"/],
      [{ allow: ["typo"] }, /one of weights-double, .* found "typo"/],
      [{ runs: -1 }, /runs .* a whole number/],
      [{ timout: 5 }, /no option "timout"; write timeout/],
      [{ dialect: "nginx" }, /dialect must be an object such as/],
    ]
  ) {
    await assert.rejects(
      conform(faultyPort(), options),
      refusal("invalid-option", cause),
    );
  }
});
