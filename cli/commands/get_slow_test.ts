// Large and unusual input. Each case starts a process.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { test } from "node:test";
import { goldenPath, nativeHash, readGolden } from "../../src/test_support.ts";
import { KETAMA, output, run, workspace } from "../test_support.ts";

const golden = JSON.parse(readGolden("libketama/three-weighted.json"));
const pool = readGolden("libketama/three-weighted.servers");
const keys = golden.vectors.map(([key]) => key);
const rows = golden.vectors.map(([key, at]) => `${key}\t${at}\n`).join("");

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
