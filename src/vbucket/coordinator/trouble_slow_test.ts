import assert from "node:assert/strict";
import { test } from "node:test";
import { poolStatus } from "../mod.ts";
import { cluster } from "../test_support.ts";

test("a replica that has lagged for a while is a problem, unless it is catching up", async () => {
  const pool = await cluster({ size: 2, count: 1, replicas: 1 });
  const { client, connect, map, hosts } = pool;
  // An idle stream with a long wait leaves such a time.
  const longAgo = (name) => ({
    getMap: connect(name).getMap,
    status: async (vbuckets) =>
      (await hosts[name].status(vbuckets)).map((each) => ({
        ...each,
        caughtUpAt: 1,
      })),
  });
  const codes = async () =>
    (await poolStatus(map, { connect: longAgo })).problems.map(({ code }) =>
      code
    );
  assert.deepEqual(await codes(), []);
  await client.set("k", "v");
  assert.deepEqual(await codes(), ["replica-stalled"]);
  const [whileFed] = await Promise.all([codes(), pool.catchUp()]);
  assert.deepEqual(whileFed, []);
});
