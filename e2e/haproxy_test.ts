import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { Ring } from "../mod.ts";
import { haproxy } from "../src/dialects/mod.ts";
import { readPool } from "../src/pools/mod.ts";
import { sampleKeys, tempDir } from "../src/test_support.ts";
import { converse } from "./memcached.ts";
import { freePort, startOrigin, startServer } from "./test_support.ts";

const KEYS = sampleKeys(150).flatMap((key) => [`/${key}`, `/ключ/${key}`]);
const EQUAL = [{}, {}, {}, {}, {}];

/** The words after `hash-type consistent`, our options, and each server's fields. */
const BACKENDS = [
  ["", {}, EQUAL],
  ["", {}, [{ weight: 256 }, { weight: 0 }, { weight: 100 }, {}, {
    weight: 31,
  }]],
  ["", {}, [{}, { id: 1 }, { id: 900_000 }, {}, { id: 4 }]],
  ["", {}, [{ id: 2 ** 31 - 1 }, { id: 3 }, {}, {}, {}]],
  ...["sdbm", "djb2", "crc32"].flatMap((hash) => [
    [hash, { hash }, EQUAL],
    [`${hash} avalanche`, { hash, avalanche: true }, EQUAL],
  ]),
];

function backend({ balance, words, pool }, index) {
  const lines = pool.map(({ address, weight = 1, id, isDown }, i) =>
    `  server s${i} ${address} weight ${weight}` + (id ? ` id ${id}` : "") +
    (isDown ? " disabled" : "")
  );
  return `backend b${index}\n  balance ${balance}\n  hash-type consistent ${words}\n${
    lines.join("\n")
  }\n`;
}

/** Starts HAProxy, and gives a function that asks a backend where a key goes. */
async function startProxy(stack, sections) {
  const dir = stack.use(tempDir());
  const port = await freePort();
  const file = `global
  maxconn 100
defaults base
  mode http
  timeout connect 30s
  timeout client 30s
  timeout server 30s
frontend in
  bind 127.0.0.1:${port}
  use_backend %[req.hdr(x-backend)]
${sections}`;
  writeFileSync(dir.file("haproxy.cfg"), file);
  stack.use(
    await startServer(["haproxy", "-db", "-f", dir.file("haproxy.cfg")], port),
  );
  const owner = /\r\n\r\n(127\.0\.0\.1:\d+)$/;
  // By hand, since fetch sends no header that is not Latin-1.
  const ask = async (index, { path = "/", key = "" }) => {
    const reply = await converse(
      { host: "127.0.0.1", port },
      `GET ${path} HTTP/1.1\r\nhost: test\r\nx-backend: b${index}\r\nx-key: ${key}\r\nconnection: close\r\n\r\n`,
      (text) => owner.test(text),
    );
    return owner.exec(reply)[1];
  };
  return { ask, file };
}

async function startOrigins(stack) {
  const addresses = [];
  for (const _ of EQUAL) addresses.push(stack.use(await startOrigin()).address);
  return addresses;
}

test("HAProxy sends each header's value where the dialect says", async () => {
  await using stack = new AsyncDisposableStack();
  const addresses = await startOrigins(stack);
  const backends = BACKENDS.map(([words, options, fields]) => ({
    balance: "hdr(x-key)",
    words,
    options,
    pool: addresses.map((address, i) => ({ address, ...fields[i] })),
  }));
  const { ask, file } = await startProxy(stack, backends.map(backend).join(""));
  for (const [index, { pool, options }] of backends.entries()) {
    const ring = new Ring(pool, { dialect: haproxy(options) });
    const { servers, dialect } = readPool(file, { pool: `b${index}` });
    const fromFile = new Ring(servers, { dialect });
    for (const key of KEYS) {
      const owner = await ask(index, { key });
      assert.equal(ring.get(key).address, owner, `b${index} ${key}`);
      assert.equal(fromFile.get(key).address, owner, `b${index} ${key}`);
    }
  }
});

test("HAProxy sends a path to its first candidate that is up", async () => {
  await using stack = new AsyncDisposableStack();
  const pool = (await startOrigins(stack)).map((address, i) => ({
    address,
    isDown: i === 0 || i === 2,
  }));
  const { ask } = await startProxy(
    stack,
    backend({ balance: "uri", words: "", pool }, 0),
  );
  const ring = new Ring(pool, { dialect: haproxy() });
  for (const path of sampleKeys(300).map((key) => `/${key}`)) {
    const { address } = ring.candidates(path).find(({ isDown }) => !isDown);
    assert.equal(address, await ask(0, { path: `${path}?not=hashed` }), path);
  }
});

test("readPool gives HAProxy's own owners for the file that it runs", async () => {
  await using stack = new AsyncDisposableStack();
  const [a, b, c, d, e] = await startOrigins(stack);
  const sections = `
defaults hashed from base
  balance hdr(x-key)
  hash-type consistent crc32 avalanche # inherited
  default-server weight 20
backend b0
  server one ${a}
  server two ${b} weight 3 disabled
  default-server weight 7
  server three "${c}" id 1
  server four ${d} backup
  server five ${e} cookie backup
defaults plain from base
  balance roundrobin
listen b1 from hashed
  bind 127.0.0.1:${await freePort()}
  hash-type consistent djb2
  default-server disabled
  server one ${a} enabled weight 256
  server two ${b}
  server three ${c} enabled weight 0
  server four ${d} id 900 enabled
backend b2
  hash-type consistent
  balance hdr(x-key)
  server one ${a}
  server two ${b} weight 2 # server three ${c}
  server four ${d}
`;
  const { ask, file } = await startProxy(stack, sections);
  for (const index of [0, 1, 2]) {
    const pool = readPool(file, { pool: `b${index}`, onWarning() {} });
    const ring = new Ring(pool.servers, { ...pool, onWarning() {} });
    for (const key of KEYS) {
      assert.equal(
        ring.get(key).address,
        await ask(index, { key }),
        `b${index} ${key}`,
      );
    }
  }
});
