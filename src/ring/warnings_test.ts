import assert from "node:assert/strict";
import { test } from "node:test";
import { Ring } from "../../mod.ts";
import { haproxy } from "../dialects/mod.ts";
import { consoleWarnings } from "../server_file/test_support.ts";

const LARGE = { address: "large:1", weight: 1000 };
const REMEDY = "no point and no key; raise the weight, or leave it out";

function heardFrom(build) {
  const heard = [];
  build(({ line, message }) => heard.push(`${line}: ${message}`));
  return heard;
}

// libketama gives no point to a server under 1/40 of the mean weight.
test("a ring warns once of all its servers that get no point", () => {
  const heard = (pool, dialect) =>
    heardFrom((onWarning) => new Ring(pool, { dialect, onWarning }));
  assert.deepEqual(heard([LARGE, "a:1"]), [`0: "a:1" gets ${REMEDY}`]);
  assert.deepEqual(heard([LARGE, "a:1", "b:1", "c:1"]), [
    `0: "a:1" and 2 more get ${REMEDY}`,
  ]);
  assert.deepEqual(heard(["a:1", { address: "b:1", weight: 0 }], haproxy()), [
    `0: "b:1" gets ${REMEDY}`,
  ]);
  assert.deepEqual(heard([LARGE, { address: "a:1", weight: 13 }]), []);
  assert.deepEqual(heard([]), []);
});

test("with no listener, the warning goes to the console", () => {
  const expected = [`ketama: "a:1" gets ${REMEDY}`];
  for (
    const build of [
      () => new Ring([LARGE, "a:1"]),
      () => new Ring(["a:1"]).with(LARGE),
      () => Ring.parse("large:1\t1000\na:1\t1\n"),
    ]
  ) assert.deepEqual(consoleWarnings(build), expected);
});

test("with and without warn only of servers that have newly lost their points", () => {
  const heard = heardFrom((onWarning) =>
    new Ring([LARGE, "a:1"], { onWarning }).with("b:1").without("a:1")
  );
  assert.deepEqual(heard, [
    `0: "a:1" gets ${REMEDY}`,
    `0: "b:1" gets ${REMEDY}`,
  ]);
});

test("parse names the line, and its ring does not repeat the warning", () => {
  const heard = heardFrom((onWarning) =>
    Ring.parse("large:1\t1000\na:1\t1\n", { onWarning }).with("b:1")
  );
  assert.deepEqual(heard, [
    '2: "a:1" gets no point',
    `0: "b:1" gets ${REMEDY}`,
  ]);
});
