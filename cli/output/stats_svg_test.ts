import assert from "node:assert/strict";
import { test } from "node:test";
import { measureBalance, Ring } from "../../mod.ts";
import { addresses } from "../../src/test_support.ts";
import { drawStats } from "./stats_svg.ts";

function draw(pool) {
  const ring = new Ring(pool.map((address) => ({ address })));
  return drawStats(ring, { balance: measureBalance(ring), title: "pool" });
}

test("the picture holds one server, and stays small for thousands", () => {
  assert.equal(draw(["a:1"]).match(/A130 130/g).length, 4);
  const many = draw(addresses(3000));
  assert.match(many, /The 240 servers that differ most/);
  assert.ok(many.length < 500_000);
});

test("the picture has headings, and tells long addresses apart", () => {
  const long = ["a", "b", "c"].map((zone) =>
    `${"cache.".repeat(10)}zone-${zone}${".internal".repeat(8)}:11211`
  );
  const usual = "sessions.abc123.0001.use1.cache.amazonaws.com:11211";
  const svg = draw([...long, usual]);
  const texts = [...svg.matchAll(/>([^<]+)<\/text>/g)].map(([, text]) => text);
  for (const text of ["address", "share", "by weight", "difference", usual]) {
    assert.ok(texts.includes(text), text);
  }
  const zones = texts.map((text) => /….*zone-(.).*…/.exec(text)?.[1] ?? "");
  assert.equal(zones.join(""), "abc");
});
