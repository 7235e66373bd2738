import assert from "node:assert/strict";
import { test } from "node:test";
import { conform, formatReport } from "../mod.ts";
import { faultyPort } from "../test_support.ts";
import { declining, INT_MAX, OVERFLOWS } from "./test_support.ts";

test("weights, totals and products fall between each two ends of a type", async () => {
  const pools = [];
  const report = await conform((servers) => {
    pools.push(servers.map(({ weight }) => weight));
    return faultyPort()(servers);
  }, { runs: 0 });
  assert.deepEqual([report.verdict, report.untried], ["conforms", []]);
  const largest = (weights) => Math.max(...weights);
  const inInts = pools.filter((weights) => largest(weights) <= INT_MAX);
  for (
    const [sizes, ends] of [
      [pools.map(largest), [8, 16, 24, 31, 53]],
      [inInts.map((weights) => weights.reduce((a, b) => a + b)), [
        24,
        31,
        32,
        53,
      ]],
      [inInts.map((weights) => 40 * weights.length * largest(weights)), [
        31,
        32,
        53,
      ]],
    ]
  ) {
    for (let at = 1; at < ends.length; at++) {
      const isBetween = (size) =>
        size > 2 ** ends[at - 1] && size < 2 ** ends[at];
      assert.ok(sizes.some(isBetween), `2^${ends[at - 1]} to 2^${ends[at]}`);
    }
  }
});

test("a pass says what the port's refusals leave untried", async () => {
  const port = declining(
    ({ address, weight }, { length }) =>
      weight > 65_535 || length > 100 || address.startsWith("["),
    (servers) => {
      const lookUp = faultyPort()(servers);
      return (key) => {
        assert.ok(key.length <= 65_535);
        return key === "" ? "-" : lookUp(key);
      };
    },
  );
  const report = await conform(port, { runs: 0 });
  assert.equal(report.verdict, "conforms");
  assert.deepEqual(report.untried, [
    "weights above 65,535",
    "pools of more than 100 servers",
    "IPv6 addresses",
    "keys of more than 32,000 bytes",
    "the empty key",
  ]);
  assert.match(
    formatReport(report),
    /^PASS.*\n\n.*not cover.*\n {2}- weights above 65,535\n/,
  );
});

test("an overflow is named from one case, and may be allowed though it crashes", async () => {
  const options = { case: "weights-in-kilobytes" };
  const one = await conform(OVERFLOWS["an int product"], options);
  assert.deepEqual(one.diagnosis, ["weights-overflow"]);
  const allowed = await conform(OVERFLOWS["an int total"], {
    runs: 0,
    allow: ["weights-overflow"],
  });
  assert.equal(allowed.verdict, "allowed");
});

test("a crash on a key of 1,000 bytes fails, and the report gives the length", async () => {
  const { verdict, summary } = await conform((servers) => {
    const lookUp = faultyPort()(servers);
    return (key) => key.length > 600 ? assert.fail() : lookUp(key);
  }, { case: "to-1000-bytes" });
  assert.equal(verdict, "crashed");
  assert.match(summary, /of 1,000 bytes.*return "-"/);
});
