import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { test } from "node:test";
import { formatServers } from "../../mod.ts";
import { goldenPath, nativeHash, readGolden } from "../../src/test_support.ts";
import { KETAMA, output, run, workspace } from "../test_support.ts";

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

test("a CR is part of a key, unless the input has no other line end", () => {
  using dir = workspace({ pool });
  const { stdout, stderr } = dir.ketama("get pool --json", { input: "a\rb\n" });
  assert.deepEqual(
    JSON.parse(stdout).map(({ key, hash }) => [key, hash]),
    [["a\rb", nativeHash("a\rb")]],
  );
  assert.equal(stderr, "");

  // More than the longest line, so that the end is not in sight at the guess.
  const copies = Math.ceil(2 ** 21 / keys.join("").length);
  const input = (keys.join("\r") + "\r").repeat(copies);
  const oldMac = dir.ketama("get pool", { input });
  assert.ok(oldMac.stdout === rows.repeat(copies));
  assert.match(oldMac.stderr, /^warning: standard input has no LF.*\n$/);
});

test("get warns of UTF-16 that has no byte-order mark", () => {
  using dir = workspace({ pool });
  const input = Buffer.from("user:1\nuser:2\n", "utf16le");
  assert.match(dir.ketama("get pool", { input }).stderr, /looks like UTF-16/);
});

test("get reads a pipe as it does a file, and refuses a directory", () => {
  using dir = workspace({ pool });
  const inShell = (script) => ["sh", "-c", script, "sh", ...KETAMA];
  const input = (keys.join("\n") + "\n").repeat(300);
  const piped = output(inShell('cat | "$@" get pool'), {
    cwd: dir.path,
    input,
  });
  assert.ok(piped === rows.repeat(300));
  const { status, stderr } = run(inShell('"$@" get pool <.'), {
    cwd: dir.path,
  });
  assert.match(stderr, /Cannot read standard input: it is a directory/);
  assert.equal(status, 2);
});

test("get prints keys and addresses of any length whole", () => {
  const short = ["", "a", "ab", "abc", "abcd", "abcde", "é", "k".repeat(5000)];
  for (const address of ["a", "cache-é:11211"]) {
    using dir = workspace({ pool: `${address}\t1\n` });
    assert.equal(
      dir.output("get pool", { input: short.join("\n") }),
      short.map((key) => `${key}\t${address}\n`).join(""),
    );
  }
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

test("bad usage and input get one message and status 2", () => {
  using dir = workspace({ pool, zero: "a:1\t0\n", big: "#".repeat(9e6) });
  dir.assertRefuses("get absent k", /Cannot read absent: there is no such/);
  dir.assertRefuses("get . k", /it is a directory/);
  dir.assertRefuses("get zero k", /zero, line 1: a weight/);
  dir.assertRefuses("get big k", /the limit is 8 MiB/);
  dir.assertRefuses("get pool", /a line must be at most 1 MiB/, {
    input: "k".repeat(2e6),
  });
  dir.assertRefuses("get pool --replicas 0 k", /a whole number from 1/);
  dir.assertRefuses("get", /missing required argument/);
  dir.assertRefuses("gte", /unknown command/);
  assert.match(dir.output("get --help"), /Examples:\n {2}ketama get/);
});

test("a closed pipe ends quietly", async () => {
  const file = goldenPath("libketama/equal-117.servers");
  for (const args of [["points", file], ["--help"]]) {
    const child = spawn(KETAMA[0], [...KETAMA.slice(1), ...args]);
    let stderr = "";
    child.stderr.on("data", (chunk) => stderr += chunk);
    child.stdout.destroy();
    const [status] = await once(child, "close");
    assert.deepEqual([status, stderr], [0, ""]);
  }
});
