import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { refusal } from "../../test_support.ts";
import { memoryStorage, VBucketHost } from "../mod.ts";
import { bytes, text } from "../test_support.ts";

const statusOf = async (host) => (await host.status([0]))[0];
const become = async (host, state) =>
  host.setState(await statusOf(host), state);
const batch = (sequence, changes, drained = false) => ({
  sequence,
  changes,
  drained,
});

async function activeHost(options) {
  const host = new VBucketHost({ count: 1, ...options });
  await become(host, "active");
  return host;
}

test("each state treats clients and incoming changes as it should", async () => {
  const host = new VBucketHost({ count: 1, waitTimeout: 5 });
  const change = [{ key: "k", value: bytes("v") }];
  await assert.rejects(host.get(0, "k"), refusal("not-my-vbucket", /dead/));
  for (
    const [state, code] of [["replica", "not-my-vbucket"], [
      "pending",
      "vbucket-busy",
    ]]
  ) {
    for (const next of ["dead", "active"]) {
      await become(host, "dead");
      const ticket = await host.accept(await host.status(), state);
      await host.apply(ticket, batch(0, change));
      await assert.rejects(host.set(0, "k", bytes("x")), refusal(code));
      await become(host, next);
      await assert.rejects(
        host.apply(ticket, batch(1, [{ key: "k" }])),
        refusal("stale"),
      );
    }
    assert.equal(text(await host.get(0, "k")), "v");
  }
  await assert.rejects(
    host.accept(await host.status(), "pending"),
    refusal("wrong-state"),
  );
  await assert.rejects(host.drop(await statusOf(host)), refusal("wrong-state"));
});

test("requests wait in order for a pending vbucket, up to a number", async () => {
  const host = new VBucketHost({ count: 1, maxWaiting: 2 });
  await host.accept(await host.status(), "pending");
  const waiting = [host.set(0, "k", bytes("v")), host.get(0, "k")];
  await assert.rejects(host.get(0, "k"), refusal("vbucket-busy"));
  await become(host, "active");
  assert.equal(text((await Promise.all(waiting))[1]), "v");
});

test("it checks the key, its vbucket and the value", async () => {
  const host = new VBucketHost({ maxValueBytes: 2 });
  // libvbucket puts "a" in vbucket 183 of 1,024.
  await host.setState((await host.status([183]))[0], "active");
  await assert.rejects(host.get(183, "b"), refusal("wrong-vbucket"));
  await assert.rejects(host.get(1024, "a"), refusal("invalid-vbucket"));
  await assert.rejects(
    host.set(183, "a", bytes("abc")),
    refusal("limit-exceeded"),
  );
  await assert.rejects(host.set(183, "a", "ab"), refusal("invalid-value"));
  for (const key of ["", "é".repeat(126), "\ud800", 7]) {
    await assert.rejects(host.get(183, key), refusal("invalid-key"));
  }
  const value = bytes("ab");
  await host.set(183, "a", value);
  value.fill(0);
  (await host.get(183, "a")).fill(0);
  assert.equal(text(await host.get(183, "a")), "ab");
});

test("after a restart it is dead, remembers what it was, and obeys nothing old", async () => {
  const storage = memoryStorage();
  const old = await statusOf(await activeHost({ storage }));
  const host = new VBucketHost({ count: 1, storage });
  const { state, lastState } = await statusOf(host);
  assert.deepEqual([state, lastState], ["dead", "active"]);
  await assert.rejects(host.setState(old, "active"), refusal("stale"));
  await assert.rejects(
    new VBucketHost({ count: 2, storage }).status(),
    refusal("invalid-storage"),
  );
});

test("a stream gives bounded batches, and only the newest value of a key", async () => {
  const host = await activeHost();
  for (let i = 0; i < 1500; i++) await host.set(0, `k${i}`, bytes("old"));
  const stream = await host.openStream({ vbuckets: [0], reader: "r" });
  const first = await host.readStream(stream, 0);
  assert.deepEqual([first.changes.length, first.drained], [1000, false]);
  await assert.rejects(host.readStream(stream, 0), refusal("stale"));
  for (let i = 0; i < 100; i++) await host.set(0, "k0", bytes(`new ${i}`));
  await host.delete(0, "k1");
  const second = await host.readStream(stream, 1);
  assert.deepEqual([second.changes.length, second.drained], [502, true]);
  assert.deepEqual(second.changes.slice(-2), [{
    key: "k0",
    value: bytes("new 99"),
  }, { key: "k1" }]);
  for (const key of "abc") await host.set(0, key, new Uint8Array(2 ** 19));
  assert.equal((await host.readStream(stream, 2)).changes.length, 2);
});

test("a reader that falls behind loses its stream, and writes go on", async () => {
  const host = await activeHost({ maxBacklog: 20 });
  const open = (reader) => host.openStream({ vbuckets: [0], reader });
  const [slow, quick] = [await open("slow"), await open("quick")];
  await host.readStream(slow, 0);
  for (let i = 0; i < 50; i++) {
    await host.set(0, `k${i}`, bytes("v"));
    assert.equal((await host.readStream(quick, i)).changes.length, 1);
  }
  await assert.rejects(host.readStream(slow, 1), refusal("stale"));
});

test("a write in slow storage is not left behind by the hand-over", async () => {
  const memory = memoryStorage();
  const storage = {
    ...memory,
    set: (...args) => sleep(10).then(() => memory.set(...args)),
  };
  const host = await activeHost({ storage });
  const stream = await host.openStream({
    handOver: { ...await statusOf(host), to: "b", ticket: "t" },
  });
  const [, last] = await Promise.all([
    host.set(0, "early", bytes("v")),
    host.readStream(stream, 0),
    assert.rejects(host.set(0, "late", bytes("v")), refusal("not-my-vbucket")),
  ]);
  assert.deepEqual(last.changes.map(({ key }) => key), ["early"]);
  assert.equal(last.version, (await statusOf(host)).version);
});

test("a replica keeps its old copy until the new one is whole", async () => {
  const storage = memoryStorage();
  const host = new VBucketHost({ count: 1, storage });
  const put = (key) => [{ key, value: bytes("v") }];
  const accept = async () => host.accept(await host.status(), "replica");
  await host.apply(await accept(), batch(0, put("old"), true));
  const ticket = await accept();
  await host.apply(ticket, batch(0, put("new")));
  assert.deepEqual([...storage.keys(0)], ["old", "new"]);
  await host.apply(ticket, batch(1, [], true));
  assert.deepEqual([...storage.keys(0)], ["new"]);
});
