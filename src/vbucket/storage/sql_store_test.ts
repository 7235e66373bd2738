import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { test } from "node:test";
import { assertRefused, refusal, tempDir } from "../../test_support.ts";
import { sqliteStorage, VBucketHost } from "../mod.ts";
import { bytes, text } from "../test_support.ts";

async function activeHost(storage) {
  const host = new VBucketHost({ count: 1, storage });
  await host.setState((await host.status())[0], "active");
  return host;
}

/** A database in memory, with a hook before each statement. */
function hooked(before) {
  const database = new DatabaseSync(":memory:");
  return {
    prepare: (sql) => ({
      all(...values) {
        before(sql, values);
        return database.prepare(sql).all(...values);
      },
    }),
  };
}

test("writes that arrive together share a commit, and none is acknowledged before it", async () => {
  const events = [];
  const database = hooked((sql) => sql === "COMMIT" && events.push("commit"));
  const host = await activeHost(sqliteStorage(database));
  events.length = 0;
  const write = (_, i) =>
    host.set(0, `k${i}`, bytes("v")).then(() => events.push("done"));
  const writes = Array.from({ length: 32 }, write);
  const read = host.get(0, "k31").then(() => events.push("done"));
  await Promise.all([...writes, read]);
  assert.deepEqual(events, ["commit", ...Array(33).fill("done")]);
});

test("a commit is flushed to the disk itself, on macOS and with any journal", () => {
  const database = new DatabaseSync(":memory:");
  sqliteStorage(database);
  const setting = (name) => database.prepare(`PRAGMA ${name}`).get()[name];
  assert.deepEqual([setting("fullfsync"), setting("synchronous")], [1, 3]);
});

test("a write that fails takes no other with it, and no reader is ahead of the disk", async () => {
  const storage = sqliteStorage(hooked((_, values) => {
    if (values.at(-1)?.length === 13) throw new Error("the disk is full");
  }));
  const host = await activeHost(storage);
  const outcomes = await Promise.allSettled([
    host.set(0, "good", bytes("v")),
    host.set(0, "bad", new Uint8Array(13)),
  ]);
  assert.deepEqual(outcomes.map(({ status }) => status), [
    "fulfilled",
    "rejected",
  ]);
  const stream = await host.openStream({ vbuckets: [0], reader: "r" });
  const { changes, marks } = await host.readStream(stream, 0);
  assert.deepEqual(changes.map(({ key }) => key), ["good"]);
  const [restarted] = await new VBucketHost({ count: 1, storage }).status();
  assert.equal(restarted.seqno, marks[0].seqno);
});

test("a storage that wraps it is called as it was written", async () => {
  const inner = sqliteStorage(new DatabaseSync(":memory:"));
  const set = (vbucket, key) => inner.set(vbucket, key, bytes("wrapped"));
  const host = await activeHost({ ...inner, set });
  await host.set(0, "key", bytes("v"));
  assert.equal(text(await host.get(0, "key")), "wrapped");
  assertRefused(() => sqliteStorage("data.sqlite"), "invalid-option");
});

test("a database has one host at a time", () => {
  using dir = tempDir();
  const open = () => new DatabaseSync(dir.file("db"));
  for (let i = 0; i < 2; i++) {
    const [first, second] = [open(), open()];
    sqliteStorage(first);
    assert.throws(() => sqliteStorage(second), /locked/);
    first.close();
    second.close();
  }
});

test("no changed byte of a key or a value gives a wrong answer or a short copy", async () => {
  using dir = tempDir();
  const keys = Array.from({ length: 12 }, (_, i) => `key<${i}>`);
  const database = new DatabaseSync(dir.file("db"));
  const host = await activeHost(sqliteStorage(database));
  await Promise.all(keys.map((key) => host.set(0, key, bytes(`value<${key}`))));
  database.close();
  const sound = readFileSync(dir.file("db"));

  // Each of two rows whole, with its header, and its entry in the index.
  const places = ["key<3>", "key<9>"].flatMap((key) =>
    [...sound.toString("latin1").matchAll(key)].flatMap(({ index }) =>
      Array.from({ length: 16 }, (_, i) => index - 8 + i)
    )
  );
  assert.equal(places.length, 2 * 3 * 16);
  let refusals = 0;
  const orRefused = (promise, expected) =>
    promise.then((found) => assert.deepEqual(found, expected), (error) => {
      refusal("damaged", /db/)(error);
      refusals++;
    });
  for (const place of places) {
    for (const bit of [0x01, 0x40]) {
      const damaged = Uint8Array.from(sound);
      damaged[place] ^= bit;
      writeFileSync(dir.file("db"), damaged);
      const database = new DatabaseSync(dir.file("db"));
      const storage = sqliteStorage(database);
      for (const key of keys) {
        await orRefused(storage.get(0, key).then(text), `value<${key}`);
      }
      await orRefused(
        storage.keys(0).then((all) => all.sort()),
        keys.toSorted(),
      );
      database.close();
    }
  }
  assert.ok(refusals >= places.length);
});

test("a runtime that binds empty bytes as NULL stores them all the same", async () => {
  const storage = sqliteStorage(hooked((_, values) => {
    values.forEach((value, i) =>
      values[i] = value?.length === 0 ? null : value
    );
  }));
  await storage.set(0, "empty", new Uint8Array());
  await storage.setRecord(0, '{"seqno":1}');
  assert.deepEqual(await storage.get(0, "empty"), new Uint8Array());
  assert.deepEqual(await storage.keys(0), ["empty"]);
});
