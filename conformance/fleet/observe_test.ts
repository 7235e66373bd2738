import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { createServer } from "node:net";
import { test } from "node:test";
import { refusal } from "../../src/test_support.ts";
import { endpointOf } from "./endpoint.ts";
import { observe } from "./observe.ts";

const line = (key) => `key=${key} exp=-1 la=1 cas=2 fetch=no cls=1 size=64\n`;

/** A loopback server that hands each command and its socket to `answer`. */
async function mock(answer) {
  const commands = [];
  const sockets = new Set();
  const server = createServer((socket) => {
    sockets.add(socket);
    socket.on("error", () => {}).on("data", (chunk) => {
      commands.push(String(chunk).trim());
      const reply = answer(commands.at(-1), socket);
      if (reply) socket.write(reply);
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    address: `127.0.0.1:${server.address().port}`,
    commands,
    async [Symbol.asyncDispose]() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

async function sampleOf({ address }, options) {
  const { seen, failures } = await observe([address], {
    timeout: 60_000,
    ...options,
  });
  const keys = seen.map(([key]) => Buffer.from(key).toString("latin1"));
  return { keys, reason: failures[0]?.reason };
}

test("keys are decoded byte by byte, wherever the field and the packets end", async () => {
  const dump = "OK\r\n" + line("a%2Bb+c%20d%25") + line("%FF%c3%a9") +
    "exp=-1 key=100%_%2541\r\nEND\r\n";
  await using server = await mock((_, socket) => {
    socket.write(dump.slice(0, 11));
    setTimeout(() => socket.write(dump.slice(11)), 20);
  });
  assert.deepEqual(await sampleOf(server), {
    keys: ["a+b+c d%", "\xff\xc3\xa9", "100%_%41"],
    reason: undefined,
  });
  assert.deepEqual(server.commands, ["lru_crawler metadump hash"]);
});

test("the cap ends a dump that has no end, and counts a key once", async () => {
  await using server = await mock(() => [..."aabcdef"].map(line).join(""));
  assert.deepEqual(await sampleOf(server, { limit: 3 }), {
    keys: ["a", "b", "c"],
    reason: undefined,
  });
});

test("a dump that only repeats itself is cut short too", async () => {
  await using server = await mock(() => line("same").repeat(1000));
  assert.deepEqual(await sampleOf(server), {
    keys: ["same"],
    reason: undefined,
  });
});

test("a busy crawler is asked again, and an older server for its classes", async () => {
  const replies = [
    "BUSY currently processing crawler request\r\n",
    "BADCLASS invalid class id\r\n",
    "VERSION 1.5.22\r\n",
    line("k") + "END\r\n",
  ];
  await using server = await mock(() => replies.shift());
  assert.deepEqual((await sampleOf(server)).keys, ["k"]);
  assert.deepEqual(server.commands.slice(1), [
    "lru_crawler metadump hash",
    "version",
    "lru_crawler metadump all",
  ]);
});

test("a release that a cut dump can crash is not dumped", async () => {
  await using server = await mock((command) =>
    command === "version" ? "VERSION 1.4.33\r\n" : "BADCLASS\r\n"
  );
  assert.match((await sampleOf(server)).reason, /1\.4\.33, which can crash/);
  assert.equal(server.commands.at(-1), "version");
});

test("each failure is named, and what came before it is kept", async () => {
  for (
    const [answer, reason, keys = []] of [
      [() => "ERROR\r\n", /cannot list its keys/],
      [() => "-ERR \x1b[2J\r\n", /not answer as memcached.*\\u001b\[2J/],
      [() => "x".repeat(10_000), /a line longer/],
      [(_, socket) => void socket.end(line("k") + "key=cu"), /closed/, ["k"]],
    ]
  ) {
    await using server = await mock(answer);
    const sample = await sampleOf(server);
    assert.match(sample.reason, reason);
    assert.deepEqual(sample.keys, keys);
  }
});

test("a silent server runs out of time", async () => {
  await using server = await mock(() => {});
  const { reason } = await sampleOf(server, { timeout: 100 });
  assert.equal(reason, "it did not answer in 100 ms");
});

test("an address says where to connect, or is not used", () => {
  for (
    const [address, endpoint] of [
      ["cache-1.example", { host: "cache-1.example", port: 11211 }],
      ["10.0.0.1:11212", { host: "10.0.0.1", port: 11212 }],
      ["[::1]:11212", { host: "::1", port: 11212 }],
      ["[::1]", { host: "::1", port: 11211 }],
      ["::1:11212", { host: "::1", port: 11212 }],
      ["::1", { host: "::1", port: 11211 }],
      ["/run/m.sock:0", { path: "/run/m.sock" }],
      ["unix:/run/m.sock", { path: "/run/m.sock" }],
      ["http://10.0.0.1:8080", undefined],
      ["user:secret@10.0.0.1:11211", undefined],
      ["10.0.0.1:70000", undefined],
      [":11211", undefined],
      ["11211", undefined],
    ]
  ) assert.deepEqual(endpointOf(address), endpoint, address);
});

test("bad options are refused before any connection", async () => {
  for (const options of [{ limit: 0 }, { timeout: "5" }, { timeOut: 5 }]) {
    await assert.rejects(observe([], options), refusal("invalid-option"));
  }
});
