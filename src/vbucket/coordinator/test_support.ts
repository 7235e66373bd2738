import assert from "node:assert/strict";
import { rebalance } from "../mod.ts";
import { cluster, hooked, noReply } from "../test_support.ts";

/** Stops a rebalance at every `step`th call. It leaves two copies, and the next finishes it. */
export async function assertFinishedAfterStops({ step }) {
  for (let calls = 0, isDone = false; !isDone; calls += step) {
    const pool = await cluster({ mapped: 2, count: 2, replicas: 1 });
    const { connect, map: from, keys } = pool;
    await pool.fill();
    await pool.catchUp();
    const next = from.plan(["b", "c"]);
    let left = calls;
    const dying = hooked(
      connect,
      () => left-- > 0 || Promise.reject(noReply()),
    );
    await rebalance(next, { connect: dying, from }).catch(() => {});
    isDone = left >= 0;
    for (const vbucket of [0, 1]) {
      const held = pool.names.map((name) =>
        [...pool.storages[name].keys(vbucket)].length
      );
      const whole = held.filter((size) => size === Math.max(...held));
      assert.ok(whole.length >= 2, `one copy after ${calls} calls`);
    }
    await rebalance(next, { connect, from });
    pool.client.map = next;
    assert.deepEqual(await pool.readAll(), keys);
    assert.deepEqual(await pool.states(0).then((all) => all[0]), "dead");
    assert.deepEqual(await rebalance(next, { connect, from }), {
      transferred: 0,
      replicasFilled: 0,
    });
  }
}
