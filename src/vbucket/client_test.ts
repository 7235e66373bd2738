import assert from "node:assert/strict";
import { test } from "node:test";
import { refusal } from "../test_support.ts";
import { transfer, VBucketClient, VBucketMap } from "./mod.ts";
import { cluster, text } from "./test_support.ts";

const owned = (active, forward) =>
  VBucketMap.parse({
    numReplicas: 0,
    serverList: [..."abcd"],
    vBucketMap: [[active]],
    vBucketMapForward: forward && [[forward]],
  });

test("each operation is one request in the normal case", async () => {
  const { client, requests, map } = await cluster();
  await client.set("k", "v");
  assert.equal(text(await client.get("k")), "v");
  await client.delete("k");
  assert.equal(await client.get("k"), undefined);
  assert.deepEqual(requests, Array(4).fill(map.get("k")));
});

test("after a refusal it tries the forward map, or the next server, and remembers", async () => {
  const { client, requests, connect } = await cluster({
    size: 4,
    mapped: 1,
    count: 1,
  });
  await transfer(0, { from: "a", to: "d", connect });
  for (
    const [map, expected] of [[owned(0, 3), "add"], [owned(1), "bcdd"], [
      owned(-1, 3),
      "dd",
    ]]
  ) {
    client.map = map;
    requests.length = 0;
    await client.set("k", "v");
    await client.get("k");
    assert.equal(requests.join(""), expected);
  }
});

test("its tries are bounded", async () => {
  const { hosts, requests, connect } = await cluster({
    size: 4,
    mapped: 1,
    count: 1,
  });
  await hosts.a.setState((await hosts.a.status())[0], "dead");
  for (const [maxTries, expected] of [[undefined, 16], [5, 5]]) {
    requests.length = 0;
    const client = new VBucketClient(owned(0), {
      connect,
      maxTries,
      retryDelay: 0,
    });
    await assert.rejects(
      client.get("k"),
      refusal("no-owner", RegExp(`${expected} tries`)),
    );
    assert.equal(requests.length, expected);
  }
});

test("a read goes past a server that is down, and a write is not sent twice", async () => {
  const { client, requests, down } = await cluster({
    size: 4,
    mapped: 1,
    count: 1,
  });
  down.add("d");
  client.map = owned(3);
  await assert.rejects(
    client.set("k", "v"),
    refusal("unreachable", /Cannot reach d/),
  );
  assert.equal(await client.get("k"), undefined);
  assert.equal(requests.join(""), "da");
});
