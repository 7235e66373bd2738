import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { formatServers } from "../../mod.ts";
import { addresses, sampleKeys, weighted } from "../../src/test_support.ts";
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

test("--keys sets real keys and their counts beside the arcs", () => {
  const keys = sampleKeys(300);
  using dir = workspace({
    pool: formatServers(addresses(3)),
    counted: keys.map((key, i) => `${key}\t${i ? 1 : 701}\n`).join(""),
  });
  const owners = dir.output("get pool", { input: keys.join("\n") })
    .trim().split("\n").map((row) => row.split("\t")[1]);
  const { servers } = JSON.parse(
    dir.output("stats pool --keys counted --json"),
  );
  for (const { address, keys, load } of servers) {
    assert.equal(keys, owners.filter((owner) => owner === address).length);
    assert.equal(load, keys + (address === owners[0] ? 700 : 0));
  }
  assert.match(
    dir.output("stats pool --keys counted"),
    /within chance[^]*user:0:session +701 +70\.1%/,
  );
  assert.match(
    dir.output("stats pool --keys -", { input: "same\n".repeat(100) }),
    /more than chance/,
  );
});
