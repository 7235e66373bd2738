// Holds diff against what `get` prints for 20,000 keys.
import assert from "node:assert/strict";
import { test } from "node:test";
import { formatServers } from "../../mod.ts";
import { addresses, sampleKeys, weighted } from "../../src/test_support.ts";
import { workspace } from "../test_support.ts";

const FILES = {
  three: formatServers(addresses(3)),
  four: formatServers(addresses(4)),
  uneven: formatServers(weighted(6, 3, 2)),
  grown: formatServers(weighted(6, 3, 2, 3)),
  keys: sampleKeys(20_000).join("\r\n"),
};

function movedRows(dir, before, after) {
  const [was, is] = [before, after].map((args) =>
    dir.output(`get ${args}`, { input: FILES.keys }).trim().split("\n")
  );
  return was.flatMap((row, i) =>
    row === is[i] ? [] : [`${row}\t${is[i].split("\t")[1]}`]
  );
}

test("diff points out what moves between untouched servers", () => {
  using dir = workspace(FILES);
  const sampled = movedRows(dir, "uneven", "grown").filter((row) =>
    !row.endsWith(".4:11211")
  );
  const { betweenUntouched } = JSON.parse(
    dir.output("diff uneven grown --json"),
  );
  assert.ok(sampled.length > 100);
  assert.ok(Math.abs(betweenUntouched - sampled.length / 20_000) < 0.004);
  assert.match(
    dir.output("diff uneven grown"),
    /% of keys move between untouched servers/,
  );
});

test("--keys lists exactly the keys that move", () => {
  using dir = workspace(FILES);
  const expected = movedRows(dir, "three", "four");
  assert.deepEqual(
    dir.output("diff three four --keys keys").trim().split("\n"),
    expected,
  );
  const objects = JSON.parse(
    dir.output("diff three four --keys - --json", { input: FILES.keys }),
  );
  assert.deepEqual(
    objects.map(({ key, from, to }) => `${key}\t${from}\t${to}`),
    expected,
  );
  dir.assertRefuses(
    "diff three four --keys absent",
    /absent: there is no such file/,
  );
});

test("with two key hashes it estimates, and says so", () => {
  using dir = workspace(FILES);
  const command =
    "diff three three --old-dialect nginx --new-dialect twemproxy --new-hash md5";
  assert.match(dir.output(command), /estimated from 200,000 keys/);
  const sampled = movedRows(
    dir,
    "three --dialect nginx",
    "three --dialect twemproxy --hash md5",
  );
  const { moved } = JSON.parse(dir.output(`${command} --json`));
  assert.ok(Math.abs(moved - sampled.length / 20_000) < 0.02);
});

test("--keys takes the key out of a CSV row, and says when it guessed", () => {
  const keys = sampleKeys(200);
  const rows = keys.map((key, i) => `${key},${i}\n`).join("");
  using dir = workspace({
    ...FILES,
    plain: keys.join("\n"),
    titled: "key,hits\n" + rows,
    bare: rows,
  });
  const [plain, titled, bare] = ["plain", "titled", "bare"].map((name) =>
    dir.ketama(`diff three four --keys ${name}`)
  );
  assert.match(plain.stdout, /^user:\d+:session\t/);
  assert.deepEqual(titled, plain);
  assert.equal(bare.stdout, plain.stdout);
  assert.match(bare.stderr, /^warning: bare: its lines are read as rows/);
  assert.match(
    dir.output("diff three four --keys bare --whole-lines"),
    /^user:\d+:session,\d+\t/,
  );
});
