import assert from "node:assert/strict";
import { test } from "node:test";
import { refusal } from "../../test_support.ts";
import { abortTransfer, rebalance, transfer, VBucketMap } from "../mod.ts";
import { assertFinishedAfterStops } from "./test_support.ts";
import { cluster, hooked, noReply } from "../test_support.ts";

async function assertMatches({ names, states, storages }, map) {
  for (const { vbucket, active, replicas } of map.locations()) {
    const expected = names.map((name) =>
      name === active ? "active" : replicas.includes(name) ? "replica" : "dead"
    );
    assert.deepEqual(await states(vbucket), expected);
    const held = (name) => [...storages[name].keys(vbucket)].sort();
    names.forEach((name, i) =>
      assert.deepEqual(held(name), expected[i] === "dead" ? [] : held(active))
    );
  }
}

test("a rebalance that stops at one of several calls is finished by the next", () =>
  assertFinishedAfterStops({ step: 9 }));

test("it carries out a forward map, reports progress and leaves no spare copy", async () => {
  const pool = await cluster({ size: 4, mapped: 2 });
  await pool.fill();
  const next = pool.map.plan(["b", "c", "d"], { replicas: 1 });
  const progress = [];
  const result = await rebalance(pool.map.withForward(next), {
    connect: pool.connect,
    onProgress: (each) => progress.push(each),
  });
  assert.deepEqual(result, { transferred: 5, replicasFilled: 8 });
  assert.deepEqual(
    progress.filter(({ done, total }) => done === total).map(({ phase }) =>
      phase
    ),
    ["transfer", "replicas"],
  );
  await assertMatches(pool, next);
});

test("a restarted server is made active again; one that lost its data is not", async () => {
  const pool = await cluster({ size: 2 });
  const { connect, map } = pool;
  await pool.fill();
  pool.restart("a");
  await rebalance(map, { connect });
  assert.deepEqual(await pool.readAll(), pool.keys);
  pool.restart("a", { wipe: true });
  await assert.rejects(
    rebalance(map, { connect }),
    refusal("no-copy", /vbuckets 0, 1, 4 and 1 more/),
  );
  await assert.rejects(
    rebalance(VBucketMap.create(["a"]), { connect }),
    refusal("invalid-map", /1024 vbuckets, and the server 8/),
  );
});

async function transferring(before) {
  const pool = await cluster({ size: 2, mapped: 1, count: 1 });
  await pool.fill();
  const ends = { from: "a", to: "b", connect: pool.connect };
  const stop = new AbortController();
  const connect = hooked(pool.connect, (call) => before(call, pool, stop));
  return {
    pool,
    ends,
    done: transfer(0, { ...ends, connect, signal: stop.signal }),
  };
}

test("a destination that fails before it is active leaves the source active", async () => {
  for (const failing of ["b.accept", "b.apply"]) {
    const { pool, done } = await transferring((call, { down }) =>
      call === failing && down.add("b")
    );
    await assert.rejects(done, refusal("transfer-aborted", /Cannot reach b/));
    assert.deepEqual(await pool.readAll(), pool.keys);
  }
});

test("a signal aborts a transfer", async () => {
  const { pool, done } = await transferring((call, _, stop) =>
    call === "a.openStream" && stop.abort("mine")
  );
  await assert.rejects(done, (reason) => reason === "mine");
  await assertMatches(pool, pool.map);
});

test("the source stays dead until it is known whether the destination became active", async () => {
  for (const wipe of [false, true]) {
    const { pool, ends, done } = await transferring((call, { down }) =>
      call === "b.setState" && down.add("b")
    );
    await assert.rejects(done, refusal("transfer-unsettled"));
    await assert.rejects(abortTransfer(0, ends), refusal("unreachable"));
    assert.equal((await pool.states(0))[0], "dead");
    pool.restart("b", { wipe });
    if (wipe) {
      const both = pool.map.withForward(VBucketMap.create(["b"], { count: 1 }));
      await assert.rejects(abortTransfer(0, ends), refusal("owner-unknown"));
      await assert.rejects(
        rebalance(both, { ...ends, from: both, init: true }),
        refusal("owner-unknown"),
      );
      await rebalance(pool.map, { connect: pool.connect, acceptLoss: true });
    } else {
      assert.equal(await abortTransfer(0, ends), "aborted");
    }
    assert.deepEqual(await pool.readAll(), pool.keys);
  }
});

test("init finishes an interrupted start, and empties nothing in a pool that has run", async () => {
  for (let calls = 0, left = -1; left < 0; calls++) {
    const pool = await cluster({ size: 2, count: 2 });
    for (const name of pool.names) pool.restart(name, { wipe: true });
    left = calls;
    const dying = hooked(
      pool.connect,
      () => left-- > 0 || Promise.reject(noReply()),
    );
    await rebalance(pool.map, { connect: dying, init: true }).catch(() => {});
    await rebalance(pool.map, { connect: pool.connect, init: true });
    await assertMatches(pool, pool.map);
  }
  const { connect, map, names } = await cluster({ mapped: 2 });
  const grown = map.plan(names);
  await rebalance(grown, { connect, from: map });
  await assert.rejects(
    rebalance(map, { connect, init: true }),
    refusal("no-copy", /which went to c/),
  );
  await assert.rejects(
    rebalance(grown.plan(["b", "c"]), { connect, init: true }),
    refusal("no-copy"),
  );
});

test("losses are reported, and only keep chooses between two owners", async () => {
  for (const restarted of [[], ["b"], ["a", "b"]]) {
    const pool = await cluster({ size: 2, count: 2 });
    const { connect, map } = pool;
    await pool.fill();
    const losses = [];
    const options = {
      connect,
      acceptLoss: true,
      onLoss: (loss) => losses.push(loss),
    };
    // A slip: b is left out, and its vbucket is taken for lost.
    await rebalance(map.plan(["a"]), options);
    for (const name of restarted) pool.restart(name);
    await assert.rejects(
      rebalance(map, options),
      refusal("rival-owners", /a and b .* vbucket 1,/),
    );
    await rebalance(map, { ...options, keep: "b" });
    assert.deepEqual(losses, [
      { vbucket: 1, address: "a", kind: "emptied" },
      { vbucket: 1, address: "a", kind: "discarded" },
    ]);
    assert.deepEqual(await pool.readAll(), pool.keys);
  }
});
