// What the router passes on, and what it does not.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import zlib from "node:zlib";
import { bytesOf, PATH, startScriptedOrigin } from "./scene.ts";

const TEXT = "The same few words, over and over. ".repeat(200);
const same = (bytes) => bytes;
const reversed = (bytes) => Buffer.from(bytes).reverse();
/** How to encode, and how to decode. */
const CODINGS = {
  gzip: [zlib.gzipSync, zlib.gunzipSync],
  "x-gzip": [zlib.gzipSync, zlib.gunzipSync],
  deflate: [zlib.deflateSync, zlib.inflateSync],
  br: [zlib.brotliCompressSync, zlib.brotliDecompressSync],
  zstd: [zlib.zstdCompressSync, zlib.zstdDecompressSync],
  identity: [same, same],
  "x-reversed": [reversed, reversed],
};

function codingsOf(header) {
  return header?.toLowerCase().split(", ").map((name) => CODINGS[name]) ?? [];
}

function answerEncoded(origin, coding) {
  let bytes = Buffer.from(TEXT);
  for (const [encode] of codingsOf(coding)) bytes = encode(bytes);
  const headers = {
    "content-encoding": coding,
    "content-length": bytes.length,
  };
  origin.answerWith(200, headers, bytes);
}

async function checkCodings({ owner, ask }) {
  const sent = [
    ...Object.keys(CODINGS),
    "GZIP",
    "gzip, br",
    "identity, gzip",
    "x-reversed, gzip",
  ];
  const asked = [
    {},
    { "accept-encoding": "gzip, deflate, br, zstd" },
    { "accept-encoding": "identity" },
    { "accept-encoding": "gzip", range: "bytes=0-" },
  ];
  for (const coding of sent) {
    answerEncoded(owner, coding);
    for (const headers of asked) {
      const what = `${coding} for ${JSON.stringify(headers)}`;
      let { bytes, headers: got } = await ask(PATH, { headers });
      assert.equal(
        Number(got["content-length"] ?? bytes.length),
        bytes.length,
        what,
      );
      for (const [, decode] of codingsOf(got["content-encoding"]).reverse()) {
        assert.doesNotThrow(() => bytes = decode(bytes), what);
      }
      assert.ok(String(bytes) === TEXT, what);
    }
  }
}

async function checkStreaming({ owner, open, untilIdle }) {
  const arrival = owner.nextRequest();
  const caller = open(PATH, { method: "POST" });
  caller.request.write("up 1");
  const { request, response } = await arrival;
  assert.equal(String(await once(request, "data")), "up 1");
  const rest = bytesOf(request);
  caller.request.end("up 2");
  assert.equal(String(await rest), "up 2");
  response.write("down 1");
  const chunks = (await caller.head)[Symbol.asyncIterator]();
  assert.equal(String((await chunks.next()).value), "down 1");
  response.end("down 2");
  assert.equal(String(await bytesOf(chunks)), "down 2");
  await untilIdle();
}

async function checkLargeBodies({ owner, ask, untilIdle }, runtime) {
  owner.handle = async (request, response) =>
    response.end(await bytesOf(request));
  for (const length of [0, 10, 65_536, 65_537, 3_000_000]) {
    const body = randomBytes(length);
    const headers = { "content-length": length, expect: "100-continue" };
    const { bytes } = await ask(PATH, { method: "POST", body, headers });
    assert.ok(bytes.equals(body), `${length} bytes`);
    // Deno's fetch sends every stream in chunks.
    const isChunked = runtime === "deno" && length > 65_536;
    assert.equal(
      owner.requests.at(-1).headers["content-length"],
      isChunked ? undefined : `${length}`,
    );
  }
  await untilIdle();
}

const MIB = 2 ** 20;

/** Writes until the far side takes no more, and gives how many MiB it took. */
async function fill(stream) {
  const chunk = Buffer.alloc(MIB);
  for (let written = 0; written < 512; written++) {
    const taken = new Promise((resolve) =>
      stream.write(chunk, () => resolve(true))
    );
    if (!await Promise.race([taken, sleep(300, false)])) return written;
  }
  return Infinity;
}

async function checkBackPressure({ owner, open }) {
  for (const method of ["GET", "PUT"]) {
    const arrival = owner.nextRequest();
    const { request, head } = open(PATH, { method });
    head.then((response) => response.on("error", () => {}), () => {});
    if (method === "GET") request.end();
    else request.write("the start");
    const { response } = await arrival;
    const taken = await fill(method === "GET" ? response : request);
    request.destroy();
    response.destroy();
    // The sockets' own buffers hold some.
    assert.ok(taken < 64, `${method}: ${taken} MiB`);
  }
}

async function checkBrokenBody({ owner, second, open, untilIdle }) {
  const arrival = owner.nextRequest();
  const { request, head } = open();
  request.end();
  const { response } = await arrival;
  response.write("the start");
  const received = bytesOf(await head);
  response.destroy();
  await assert.rejects(received);
  await untilIdle();
  assert.equal(second.requests.length, 0);
}

/** Status, headers and body of responses in each coding, size and framing. */
function sampleResponses() {
  const texts = [TEXT, randomBytes(100_000).toString("hex")];
  return ["identity", "gzip", "br"].flatMap((coding) =>
    texts.flatMap((text) => {
      const bytes = Buffer.from(CODINGS[coding][0](text));
      const headers = {
        etag: '"v1"',
        "accept-ranges": "bytes",
        "content-type": "text/plain",
      };
      if (coding !== "identity") headers["content-encoding"] = coding;
      const range = { "content-range": `bytes 0-19/${bytes.length}` };
      return [
        [200, { ...headers, "content-length": bytes.length }, bytes],
        [200, headers, bytes],
        [
          206,
          { ...headers, ...range, "content-length": 20 },
          bytes.subarray(0, 20),
        ],
      ];
    })
  );
}

/** Made once, since Brotli is slow. */
let responses;

async function checkBoundChangesNothing(
  { origins, ask, setPool, untilIdle },
  runtime,
  functions,
) {
  responses ??= sampleResponses();
  const askForAll = async (options) => {
    await setPool(origins, { options, functions });
    const seen = [];
    for (const [status, sent, body] of responses) {
      for (const origin of origins) origin.answerWith(status, sent, body);
      const headers = { "accept-encoding": "gzip, br" };
      if (status === 206) headers.range = "bytes=0-19";
      const got = await ask(PATH, { headers });
      delete got.headers.date;
      // Bun gives a length to a body that has wholly arrived when it starts to reply,
      // which is a matter of timing unless the body is short.
      if (runtime === "bun" && (body.length > TEXT.length)) {
        delete got.headers["content-length"];
        delete got.headers["transfer-encoding"];
      }
      const digest = createHash("sha1").update(got.bytes).digest("hex");
      seen.push({ sent, status: got.status, headers: got.headers, digest });
    }
    await untilIdle();
    return seen;
  };
  assert.deepEqual(await askForAll({ factor: 2 }), await askForAll({}));
}

/** With a bound, bodies take another way through the router. */
function withAndWithoutBound(name, check) {
  return [{ name, check }, {
    name: `${name}, under a bound`,
    options: { factor: 2 },
    check,
  }];
}

/** RFC 6455's example. */
const WEBSOCKET_HEADERS = {
  connection: "Upgrade",
  upgrade: "websocket",
  "sec-websocket-key": "dGhlIHNhbXBsZSBub25jZQ==",
  "sec-websocket-version": "13",
};

/** Accepts a WebSocket, and answers its first short message in capitals. */
function shoutBack(request, socket) {
  const accept = createHash("sha1")
    .update(
      request.headers["sec-websocket-key"] +
        "258EAFA5-E914-47DA-95CA-C5AB0DC85B11",
    )
    .digest("base64");
  socket.on("error", () => {}).write(
    "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\n" +
      `Upgrade: websocket\r\nSec-WebSocket-Accept: ${accept}\r\n\r\n`,
  );
  socket.once("data", (frame) => {
    const mask = frame.subarray(2, 6);
    const text = String(frame.subarray(6).map((byte, i) => byte ^ mask[i % 4]));
    socket.write(
      Buffer.from([0x81, text.length, ...Buffer.from(text.toUpperCase())]),
    );
  });
}

export const FORWARDING_BEHAVIOURS = [
  ...withAndWithoutBound("bodies stream both ways", checkStreaming),
  ...withAndWithoutBound("bodies of any length arrive whole", checkLargeBodies),
  ...withAndWithoutBound(
    "a side that does not read holds the other back",
    checkBackPressure,
  ),
  ...withAndWithoutBound(
    "a body that breaks off does not pass for whole",
    checkBrokenBody,
  ),
  ...withAndWithoutBound(
    "encoding and length agree with the body",
    checkCodings,
  ),
  {
    name: "encoding and length agree with the body, through the fetch option",
    functions: "ownFetch",
    check: checkCodings,
  },
  {
    name: "a bound changes no byte and no header of a response",
    check: checkBoundChangesNothing,
  },
  {
    name: "a bound changes nothing through the fetch option either",
    check: (scene, runtime) =>
      checkBoundChangesNothing(scene, runtime, "ownFetch"),
  },
  {
    name: "hop-by-hop headers go both ways, and the others stay",
    async check({ owner, ask, url }) {
      const cookies = ["a=1; Expires=Wed, 21 Oct 2099 07:28:00 GMT", "b=2"];
      owner.answerWith(200, {
        connection: "X-Inner",
        "x-inner": "1",
        "keep-alive": "timeout=77",
        "proxy-authenticate": "Basic",
        "set-cookie": cookies,
        "x-kept": "down",
      });
      const hops = {
        "x-hop": "1",
        "keep-alive": "timeout=77",
        "proxy-authorization": "Basic x",
        "proxy-connection": "close",
        te: "trailers",
      };
      const kept = {
        authorization: "Bearer t",
        cookie: "a=1; b=2",
        "if-none-match": '"v1"',
      };
      const { headers } = await ask(PATH, {
        headers: {
          ...hops,
          ...kept,
          connection: "close, , X-Hop, not a name",
          "x-forwarded-host": "other.example",
        },
      });
      const seen = owner.requests[0].headers;
      for (const name of [...Object.keys(hops), "cache-control", "pragma"]) {
        assert.equal(seen[name], undefined, name);
      }
      for (const name in kept) assert.equal(seen[name], kept[name]);
      assert.equal(seen.host, owner.address);
      assert.equal(
        `${seen["x-forwarded-proto"]}://${seen["x-forwarded-host"]}`,
        url,
      );
      assert.deepEqual([headers["set-cookie"], headers["x-kept"]], [
        cookies,
        "down",
      ]);
      assert.doesNotMatch(
        JSON.stringify(headers),
        /x-inner|timeout=77|proxy-auth/i,
      );
    },
  },
  {
    name: "an unusual request is forwarded, and counts against nobody",
    options: { factor: 2 },
    async check({ owner, ask, events, untilIdle }) {
      const requests = [
        { method: "PROPFIND", body: "<propfind/>" },
        { method: "PURGE" },
        { method: "GET", body: "ignored", headers: { "content-length": 7 } },
        {
          headers: {
            "x-name": Buffer.from("naïve €").toString("latin1"),
            "x-empty": "",
          },
        },
        { headers: { "x-name": "caf\xe9" } },
        {
          method: "POST",
          body: "x",
          headers: { connection: "content-length, host" },
        },
      ];
      for (const init of requests) {
        assert.equal(
          (await ask(PATH, init)).text,
          owner.address,
          JSON.stringify(init),
        );
        assert.equal(owner.requests.at(-1).method, init.method ?? "GET");
      }
      await ask(PATH, { method: "TRACE" });
      await untilIdle();
      assert.deepEqual(await events(), []);
    },
  },
  {
    name: "an unusual response is passed on",
    options: { factor: 2 },
    async check({ owner, ask, events, untilIdle }) {
      const heads = [
        "200 ",
        "200 Très bien €",
        "200 OK\r\nContent-Disposition: attachment; filename=€.txt",
        "302 Found\r\nLocation: /€",
        "302 Found\r\nLocation: http://[",
        "401 Unauthorized\r\nWWW-Authenticate: Basic",
        "999 Denied",
      ];
      for (const head of heads) {
        owner.handle = (request) =>
          request.resume().on(
            "end",
            () =>
              request.socket.end(
                `HTTP/1.1 ${head}\r\nConnection: close\r\nContent-Length: 2\r\n\r\nhi`,
              ),
          );
        for (
          const init of [{}, { method: "POST", body: "x" }, {
            method: "POST",
            body: "x",
            headers: { "transfer-encoding": "chunked" },
          }]
        ) {
          const { status, text } = await ask(PATH, init);
          assert.deepEqual(
            [status, text],
            [parseInt(head), "hi"],
            head + JSON.stringify(init),
          );
        }
      }
      await untilIdle();
      assert.deepEqual(await events(), []);
    },
  },
  {
    name: "HEAD and a range keep their lengths",
    options: { factor: 2 },
    async check({ owner, ask, untilIdle }) {
      owner.answerWith(200, { "content-length": 1234 }, "");
      assert.equal(
        (await ask(PATH, { method: "HEAD" })).headers["content-length"],
        "1234",
      );
      owner.answerWith(206, {
        "content-range": "bytes 2-4/9",
        "content-length": 3,
      }, "cde");
      const { status, text, headers } = await ask(PATH, {
        headers: { range: "bytes=2-4" },
      });
      assert.deepEqual([status, text, headers["content-range"]], [
        206,
        "cde",
        "bytes 2-4/9",
      ]);
      await untilIdle();
    },
  },
  {
    name: "a range of a compressed body is passed on as it is, or refused",
    async check({ owner, ask }, runtime) {
      const part = zlib.gzipSync(TEXT).subarray(0, 20);
      owner.answerWith(206, {
        "content-encoding": "gzip",
        "content-range": "bytes 0-19/99",
      }, part);
      const { status, bytes } = await ask(PATH, {
        headers: { range: "bytes=0-19" },
      });
      if (runtime === "node") assert.equal(status, 502);
      else assert.deepEqual([status, bytes], [206, part]);
    },
  },
  {
    name: "a path stays a path",
    async check({ origins, ring, ask }, runtime) {
      await using outsider = await startScriptedOrigin();
      const { address } = outsider;
      for (const origin of origins) {
        origin.handle = (request, response) =>
          response.end(`${origin.address} ${request.url}`);
      }
      const paths = [
        [`//${address}/x`],
        [`///${address}/`],
        [`/@${address}/`],
        [`/http://${address}/`],
        [`/?to=//${address}/`],
        ["/a%2Fb%20c/%E2%82%AC/%zz;p=1?q=%26&q=+"],
        // These two are rewritten by every URL parser.
        [`/\\${address}/`, `//${address}/`],
        [`/a/..//${address}/`, `//${address}/`],
      ];
      for (const [path, parsed = path] of paths) {
        const { status, text } = await ask(path);
        // Hono's server for Node refuses a backslash before the router sees it.
        if (runtime === "node" && path.includes("\\") && status === 400) {
          continue;
        }
        // Bun's fetch merges the slashes at the start of a path.
        const sent = runtime === "bun" ? parsed.replace(/^\/+/, "/") : parsed;
        assert.equal(text, `${ring.get(parsed).address} ${sent}`);
      }
      assert.equal(outsider.requests.length, 0);
    },
  },
  {
    name: "a redirect to the origin's own address names the router",
    async check({ owner, ask, url }) {
      owner.answerWith(301, { location: `http://${owner.address}/img/?a#b` });
      assert.equal((await ask()).headers.location, `${url}/img/?a#b`);
    },
  },
  {
    name: "an upgrade to HTTP/2 is dropped, and the request is served",
    async check({ owner, ask }) {
      const headers = {
        connection: "Upgrade, HTTP2-Settings",
        upgrade: "h2c",
        "http2-settings": "AAMAAABk",
      };
      assert.equal((await ask(PATH, { headers })).text, owner.address);
      assert.equal(owner.requests[0].headers.upgrade, undefined);
    },
  },
  {
    name: "a WebSocket passes through in workerd, and is refused elsewhere",
    options: { factor: 2 },
    async check({ origins, ask, url, events, untilIdle }, runtime) {
      for (const { server } of origins) server.on("upgrade", shoutBack);
      if (runtime === "workerd") {
        const socket = new WebSocket(url.replace("http", "ws") + PATH);
        await once(socket, "open");
        socket.send("hello");
        assert.equal((await once(socket, "message"))[0].data, "HELLO");
        socket.close();
      } else {
        const { status, text } = await ask(PATH, {
          headers: WEBSOCKET_HEADERS,
        });
        assert.equal(status, 501);
        assert.match(text, /WebSocket cannot be forwarded/);
      }
      await untilIdle();
      assert.deepEqual(await events(), []);
    },
  },
];
