import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { goldenCases } from "../../conformance/golden/mod.ts";
import { goldenPath, until } from "../../src/test_support.ts";
import { KETAMA, output, workspace } from "../test_support.ts";

const HASHRING = [...KETAMA, "get", "--dialect", "hashring"];

test("conform fails a wrong port, with a command that reproduces it", () => {
  using dir = workspace();
  const { status, stdout } = dir.ketama([
    ..."conform --json --case equal-7 --junit out.xml --".split(" "),
    ...HASHRING,
  ]);
  const { conforms, diagnosis, dialect, example } = JSON.parse(stdout);
  assert.deepEqual([status, conforms, diagnosis, dialect], [1, false, [
    "weights-double",
  ], "hashring"]);
  assert.equal(
    output(["sh", "-c", example.command], { cwd: dir.path }),
    `${example.key}\t${example.actual}\n`,
  );
  assert.match(
    readFileSync(dir.file("out.xml"), "utf8"),
    /time="(?!0\.000)\d+\.\d{3}" name="libketama\/equal-7"><failure /,
  );
});

test("Ctrl-C ends conform, and its files go away", async () => {
  using dir = workspace();
  const record = dir.file("record");
  const port = ["sh", "-c", `echo "$1" > '${record}'; sleep 60`, "adapter"];
  const child = spawn(
    KETAMA[0],
    [...KETAMA.slice(1), "conform", "--", ...port],
    { stdio: "ignore" },
  );
  await until(() => existsSync(record) && readFileSync(record).length);
  const folder = dirname(readFileSync(record, "utf8"));
  assert.ok(existsSync(folder));
  process.kill(child.pid, "SIGINT");
  assert.deepEqual(await once(child, "exit"), [130, null]);
  assert.equal(existsSync(folder), false);
});

test("golden --format tsv writes the same vectors, as lines", () => {
  using dir = workspace();
  const paths = JSON.parse(dir.output("golden out --format tsv --json"));
  const read = (name) => readFileSync(dir.file(`out/${name}`), "utf8");
  for (const { id, vectors, serverFile } of goldenCases()) {
    const rows = read(`${id}.tsv`).split("\n").slice(0, -1)
      .map((line) => line.match(/^(.*)\t([^\t]*)$/s).slice(1));
    assert.deepEqual(rows, vectors.map((row) => row.slice(0, 2)), id);
    if (!serverFile) continue;
    assert.equal(
      read(`${id}.servers`),
      readFileSync(goldenPath(`${id}.servers`), "utf8"),
    );
  }
  assert.equal(
    read("spymemcached/localhost.options"),
    "resolved\tlocalhost=127.0.0.1\n",
  );
  assert.equal(
    read("down/nginx/heavy-down-marked.options"),
    "down\t127.0.24.1:22100\n",
  );
  assert.match(read("carbon/three-instances.servers"), /^\S+\t1\t\w+\n/);
  assert.match(read("vbucket/bare-64.tsv"), /\t-\n/);
  assert.deepEqual(paths.filter((path) => /(?<!config)\.json$/.test(path)), []);
});

test("--recipe takes a report's nearest recipe, and names its exceptions", () => {
  const nearest = { recipe: { label: "{index}@{address}" }, except: ["ties"] };
  using dir = workspace({
    pool: "a:1\t1\nb:1\t1\nc:1\t1\n",
    report: JSON.stringify({ recipe: null, nearest }),
  });
  const { stdout, stderr } = dir.ketama("get pool 0@a:1 0@b:1 --recipe report");
  assert.equal(stdout, "0@a:1\ta:1\n0@b:1\tb:1\n");
  assert.match(stderr, /^warning: .*nearest recipe.*: ties;.*\n$/);
});
