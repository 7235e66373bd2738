import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { formatServers } from "../../mod.ts";
import { addresses, weighted } from "../../src/test_support.ts";
import { workspace } from "../test_support.ts";

test("stats gives the shares that the printed points imply", () => {
  using dir = workspace({ pool: formatServers(weighted(600, 300, 1)) });
  const rows = dir.output("points pool").trim().split("\n").map((row) =>
    row.split("\t")
  );
  const { servers, points } = JSON.parse(dir.output("stats pool --json"));
  assert.equal(points, rows.length);
  for (const { address, share, points, weight, weightShare } of servers) {
    const arcs = rows.flatMap(([point, owner], i) =>
      owner === address ? [point - rows.at(i - 1)[0] >>> 0] : []
    );
    assert.equal(points, arcs.length);
    assert.equal(share, arcs.reduce((a, b) => a + b, 0) / 2 ** 32);
    assert.equal(weightShare, weight / 901);
  }
  assert.match(
    dir.output("stats pool"),
    /10.0.0.3:11211 +1 +0 +0.0% +0.1% +-100.0%\n/,
  );
});

test("an address stays text in the picture", () => {
  using dir = workspace({
    "a&b": `<script>&'x":1\t1\n${"🔑".repeat(500)}:1\t1\n`,
  });
  dir.output("stats a&b --svg out.svg");
  const svg = readFileSync(dir.file("out.svg"), "utf8");
  assert.match(svg, /&#60;script&#62;&#38;&#39;x&#34;:1<\/text>/);
  assert.doesNotMatch(svg, /<script|&(?!#\d+;)|NaN|\ufffd/);
});

test("the picture holds one server, and stays small for thousands", () => {
  using dir = workspace({
    one: "a:1\t1\n",
    many: formatServers(addresses(3000)),
  });
  const draw = (name) => {
    dir.output(`stats ${name} --svg out.svg`);
    return readFileSync(dir.file("out.svg"), "utf8");
  };
  assert.equal(draw("one").match(/A130 130/g).length, 4);
  assert.match(draw("many"), /The 240 servers that differ most/);
  assert.ok(draw("many").length < 500_000);
  dir.assertRefuses("stats one --svg one", /it is the input/);
  dir.assertRefuses("stats one --svg absent/out.svg", /no such file/);
});
