import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { test } from "node:test";
import { MAX_SERVERS, Ring } from "../../mod.ts";
import { addresses, assertRefused, readGolden } from "../test_support.ts";

test("a million keys give the checksum of libketama's own test", () => {
  const ring = Ring.parse(readGolden("libketama/eight-weighted.servers"));
  const rows = [""];
  for (let key = 0; key < 1e6; key++) {
    const { hash, point, server } = ring.locate(String(key));
    rows.push(`${hash} ${point} ${server.address}`);
  }
  assert.equal(
    createHash("md5").update(rows.join("\n") + "\n").digest("hex"),
    "5672b131391f5aa2b280936aec1eea74",
  );
});

test("the largest pool works, up to its last server", () => {
  const pool = addresses(MAX_SERVERS);
  const ring = new Ring(pool);
  assert.equal(ring.get(`${pool.at(-1)}-0`), pool.at(-1));
  assertRefused(() => ring.with("one-more"), "limit-exceeded");
});
