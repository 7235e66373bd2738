import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { test } from "node:test";
import { formatServers } from "../../mod.ts";
import { nativeHash, readGolden } from "../../src/test_support.ts";
import { workspace } from "../test_support.ts";

const golden = JSON.parse(readGolden("libketama/three-weighted.json"));
const pool = readGolden("libketama/three-weighted.servers");
const keys = golden.vectors.map(([key]) => key);
const rows = golden.vectors.map(([key, at]) => `${key}\t${at}\n`).join("");

test("get answers arguments, and streams keys however they were saved", () => {
  using dir = workspace({ pool });
  assert.equal(dir.output(["get", "pool", ...keys]), rows);
  for (
    const input of [
      keys.join("\n") + "\n",
      "\ufeff" + keys.join("\r\n"),
      Buffer.from("\ufeff" + keys.join("\r\n"), "utf16le"),
    ]
  ) assert.equal(dir.output("get pool", { input }), rows);
  const many = (keys.join("\r\n") + "\r\n").repeat(300);
  assert.equal(dir.output("get pool", { input: many }), rows.repeat(300));
});

test("get --down answers as the real client did, and says where it gave up", () => {
  for (const id of ["dalli/heavy-down", "libmemcached/equal-5-two-down"]) {
    const { dialect, servers, down, vectors } = JSON.parse(
      readGolden(`down/${id}.json`),
    );
    using dir = workspace({ pool: formatServers(servers) });
    const flags = down.map((address) => `--down ${address}`).join(" ");
    const command = `get pool --dialect ${dialect} ${flags}`;
    const input = vectors.map(([key]) => key).join("\n");
    assert.equal(
      dir.output(command, { input }),
      vectors.map(([key, address]) => `${key}\t${address ?? "-"}\n`).join(""),
    );
    if (dialect !== "dalli") continue;
    const answers = JSON.parse(dir.output(`${command} --json`, { input }));
    assert.deepEqual(
      answers.map(({ key, address }) => [key, address]),
      vectors,
    );
    dir.assertRefuses("get pool --down 127.0.24.1 k", /must be in the pool/);
    dir.assertRefuses(`${command} --replicas 2 k`, /--down.*--replicas/);
  }
});

test("get keeps keys as text, and bytes as bytes", () => {
  using dir = workspace({ pool });
  const answers = JSON.parse(dir.output("get pool --json -- 007 1e3 -x"));
  assert.deepEqual(
    answers.map(({ key, hash }) => [key, hash]),
    ["007", "1e3", "-x"].map((key) => [key, nativeHash(key)]),
  );
  const input = Buffer.from([0x63, 0xe9]);
  const [{ hash }] = JSON.parse(dir.output("get pool --json", { input }));
  assert.equal(hash, nativeHash(input));
  assert.match(dir.output("get pool", { input, encoding: "latin1" }), /^cé\t/);
  assert.equal(dir.output("get pool --json"), "[]\n");
});

test("get --replicas prints distinct servers, the owner first", () => {
  using dir = workspace({ pool });
  const [key, owner] = golden.vectors[1];
  const fields = dir.output(`get pool --replicas 2 ${key}`).trim().split("\t");
  assert.deepEqual(fields.slice(0, 2), [key, owner]);
  assert.equal(new Set(fields).size, 3);
  assert.match(dir.ketama("get pool --replicas 4 k").stderr, /number 3/);
});

test("points prints the recorded continuum", () => {
  using dir = workspace({ pool });
  assert.equal(
    createHash("sha256").update(dir.output("points pool")).digest("hex"),
    golden.continuumSha256,
  );
  const points = JSON.parse(dir.output("points pool --json"));
  assert.equal(points.length, golden.points);
});
