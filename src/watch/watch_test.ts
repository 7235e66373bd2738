import assert from "node:assert/strict";
import * as fs from "node:fs";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { nginx } from "../dialects/nginx.ts";
import { readPool } from "../pools/mod.ts";
import { refusal, tempDir, until } from "../test_support.ts";
import { watchRing } from "./mod.ts";

const QUICK = { interval: 5, settle: 30 };
const text = (...hosts) => hosts.map((host) => `${host}:1\t1\n`).join("");
const hostsOf = (ring) => ring.servers.map((s) => s.address[0]).join("");

async function watched(
  options = {},
  create = (dir) => fs.writeFileSync(dir.file("pool"), text("a")),
) {
  const dir = tempDir();
  const path = dir.file("pool");
  create(dir);
  const [changes, errors] = [[], []];
  const watcher = await watchRing(path, {
    ...QUICK,
    onChange: (ring, old) => changes.push(`${hostsOf(old)}>${hostsOf(ring)}`),
    onError: (error) => errors.push(error.message),
    ...options,
  });
  return {
    ...{ dir, path, watcher, changes, errors },
    write: (content) => fs.writeFileSync(path, content),
    becomes: (hosts) => until(() => hostsOf(watcher.current) === hosts, hosts),
    [Symbol.dispose]() {
      watcher[Symbol.dispose]();
      dir[Symbol.dispose]();
    },
  };
}

test("it follows edits in place and replacement by rename", async () => {
  using pool = await watched();
  const first = pool.watcher.current;
  pool.write(text("a", "b"));
  await pool.becomes("ab");
  for (const host of "cd") {
    fs.writeFileSync(pool.dir.file("next"), text(host));
    fs.renameSync(pool.dir.file("next"), pool.path);
    await pool.becomes(host);
  }
  assert.deepEqual(pool.changes, ["a>ab", "ab>c", "c>d"]);
  assert.equal(hostsOf(first), "a");
});

test("it follows a symbolic link that is swapped as Kubernetes does", async () => {
  const publish = (dir, host) => {
    fs.mkdirSync(dir.file(host));
    fs.writeFileSync(dir.file(`${host}/pool`), text(host));
    fs.symlinkSync(host, dir.file("..data_tmp"));
    fs.renameSync(dir.file("..data_tmp"), dir.file("..data"));
  };
  using pool = await watched({}, (dir) => {
    publish(dir, "a");
    fs.symlinkSync("..data/pool", dir.file("pool"));
  });
  for (const [old, host] of ["ab", "bc"]) {
    publish(pool.dir, host);
    fs.rmSync(pool.dir.file(old), { recursive: true });
    await pool.becomes(host);
  }
  assert.deepEqual(pool.errors, []);
});

test("it sees edits that keep the size and the time", async () => {
  using pool = await watched();
  for (const host of "bcd") {
    pool.write(text(host));
    fs.utimesSync(pool.path, 1000, 1000);
    await pool.becomes(host);
  }
});

test("a broken, empty or missing file keeps the ring, and is reported once", async () => {
  using pool = await watched();
  const first = pool.watcher.current;
  const faults = [
    [() => pool.write("a:1\t1.5\n"), /pool, line 1: a weight must be/],
    [() => pool.write(""), /it has no servers/],
    [() => fs.rmSync(pool.path), /no such file/],
    [() => fs.mkdirSync(pool.path), /it is a directory/],
  ];
  for (const [i, [spoil, cause]] of faults.entries()) {
    spoil();
    await until(() => pool.errors.length > i);
    await sleep(3 * QUICK.settle);
    assert.equal(pool.errors.length, i + 1);
    assert.match(pool.errors[i], cause);
    assert.equal(pool.watcher.current, first);
  }
  fs.rmdirSync(pool.path);
  pool.write(text("b"));
  await pool.becomes("b");
});

test("a file that is still being written is not taken", async () => {
  using pool = await watched({ settle: 1000 });
  pool.write("");
  for (const piece of ["b:1\t1\n", "c:1\t1", "0\n", "d:1\t1\n"]) {
    await sleep(40);
    fs.appendFileSync(pool.path, piece);
  }
  await pool.becomes("bcd");
  assert.deepEqual([pool.changes, pool.errors], [["a>bcd"], []]);
});

test("a new comment is no change, and an unfinished last line is read in the end", async () => {
  using pool = await watched();
  pool.write("# moved\n" + text("a"));
  await sleep(4 * QUICK.settle);
  pool.write("b:1\t1");
  await pool.becomes("b");
  assert.deepEqual(pool.changes, ["a>b"]);
});

test("it outlives an onChange that fails, and keeps the dialect", async () => {
  using pool = await watched({
    dialect: nginx(),
    onChange: () => Promise.reject(new Error("mine")),
  });
  for (const host of "bc") {
    pool.write(text(host));
    await pool.becomes(host);
  }
  assert.deepEqual(pool.errors, ["mine", "mine"]);
  assert.equal(pool.watcher.current.dialect.name, "nginx");
});

test("nothing follows close", async () => {
  using pool = await watched();
  pool.write(text("b"));
  pool.watcher.close();
  await sleep(4 * QUICK.settle);
  assert.deepEqual([hostsOf(pool.watcher.current), pool.changes], ["a", []]);
});

test("it takes a file URL, and refuses a bad start", async () => {
  using pool = await watched();
  using byUrl = await watchRing(pathToFileURL(pool.path));
  assert.equal(hostsOf(byUrl.current), "a");
  for (
    const [args, code, cause] of [
      [[pool.dir.file("absent")], "file-access", /no such file/],
      [["/dev/null"], "file-access", /must be a regular file/],
      [[7], "invalid-option", /needs a path, found 7/],
      [[pool.path, { interval: 0 }], "invalid-option", /interval/],
      [[pool.path, { settle: NaN }], "invalid-option", /settle/],
      [[pool.path, { onchange() {} }], "invalid-option", /write onChange/],
      [[pool.path, { dialect: "nginx" }], "invalid-option", /dialectByName/],
      [[pool.path, readPool], "invalid-option", /read/],
      [[pool.path, { read: () => [] }], "invalid-option", /read must give/],
    ]
  ) await assert.rejects(watchRing(...args), refusal(code, cause));
});

test("it follows a symbolic link before the .. that comes after it", async () => {
  using dir = tempDir();
  fs.mkdirSync(dir.file("real/inner"), { recursive: true });
  fs.symlinkSync("real/inner", dir.file("link"));
  fs.writeFileSync(dir.file("real/pool"), text("a"));
  fs.writeFileSync(dir.file("pool"), text("x"));
  using watcher = await watchRing(`${dir.path}/link/../pool`, QUICK);
  assert.equal(hostsOf(watcher.current), "a");
  fs.writeFileSync(dir.file("real/pool"), text("b"));
  await until(() => hostsOf(watcher.current) === "b");
});

test("with readPool it follows a configuration, its dialect included", async () => {
  const file = (hash) =>
    `one:\n  hash: ${hash}\n  servers:\n  - a:1:1\ntwo:\n  servers:\n  - b:1:1\n`;
  using pool = await watched(
    { read: readPool, pool: "one" },
    (dir) => fs.writeFileSync(dir.file("pool"), file("md5")),
  );
  assert.deepEqual(pool.watcher.current.dialect.options, { hash: "md5" });
  pool.write(file("murmur"));
  await until(() => pool.changes.length > 0);
  assert.deepEqual(pool.changes, ["a>a"]);
  assert.deepEqual(pool.watcher.current.dialect.options, { hash: "murmur" });
  await assert.rejects(watchRing(pool.path), /readPool/);
});

test("a dialect in the place of the options is used", async () => {
  using pool = await watched();
  using watcher = await watchRing(pool.path, nginx());
  assert.equal(watcher.current.dialect.name, "nginx");
});

test("it keeps its ring when the pool of a .env file is commented out", async () => {
  const env = "MEMCACHE_SERVERS=a:1,b:1\nDATABASE_URL=postgres://db:5432/app\n";
  using pool = await watched(
    {},
    (dir) => fs.writeFileSync(dir.file("pool"), env),
  );
  pool.write(`# ${env}`);
  await until(() => pool.errors.length > 0);
  assert.match(pool.errors[0], /"MEMCACHE_SERVERS" is empty or commented out/);
  assert.equal(hostsOf(pool.watcher.current), "ab");
});
