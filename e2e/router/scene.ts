// Real origins on loopback behind a gateway, and a client that changes no byte.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { createServer, request as httpRequest } from "node:http";
import { Ring } from "../../mod.ts";
import { until } from "../../src/test_support.ts";
import { untilRefused } from "../test_support.ts";

export async function bytesOf(stream) {
  const chunks = [];
  for await (const chunk of stream) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** It answers with its address until a test sets `handle`. */
export async function startScriptedOrigin() {
  const sockets = new Set();
  const server = createServer((request, response) => {
    origin.requests.push(request);
    request.on("error", () => {});
    origin.handle(request, response);
  });
  server.on("connection", (socket) => {
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket));
  });
  const listen = (port) => once(server.listen(port, "127.0.0.1"), "listening");
  await listen(0);
  const { port } = server.address();
  const close = () =>
    new Promise((resolve) => {
      server.close(resolve);
      for (const socket of sockets) socket.destroy();
    });
  const origin = {
    address: `127.0.0.1:${port}`,
    server,
    requests: [],
    handle: (_, response) => response.end(origin.address),
    answerWith(status, headers = {}, body = origin.address) {
      origin.handle = (_, response) =>
        response.writeHead(status, headers).end(body);
    },
    /** Leaves the next request for the test to answer. */
    nextRequest: () =>
      new Promise((resolve) => {
        const usual = origin.handle;
        origin.handle = (request, response) => {
          origin.handle = usual;
          resolve({ request, response });
        };
      }),
    stop: () => close().then(() => untilRefused(port)),
    restart: () => listen(port),
    [Symbol.asyncDispose]: close,
  };
  return origin;
}

/** Begins a request. The test writes its body and ends it. */
export function open(url, path, { method, headers, agent = false } = {}) {
  const request = httpRequest(url, { path, method, headers, agent });
  const head = new Promise((resolve, reject) => {
    request.on("response", resolve).on("error", reject);
  });
  // A test that hangs up does not wait for the answer.
  head.catch(() => {});
  return { request, head };
}

export async function ask(url, path, { body, ...options } = {}) {
  const { request, head } = open(url, path, options);
  request.end(body);
  const response = await head;
  const bytes = await bytesOf(response);
  const { statusCode: status, headers } = response;
  return { status, headers, bytes, text: bytes.toString() };
}

export const PATH = "/img/logo.png?w=64";
export const PATHS = Array.from({ length: 40 }, (_, i) => `/page/${i}?v=${i}`);

export async function assertRoutedAs(ring, ask) {
  for (const path of PATHS) {
    assert.equal((await ask(path)).text, ring.get(path).address, path);
  }
}

/** Three origins by default. `owner`, `second` and `third` are the candidates for PATH. */
export async function startScene(stack, gateway, { size = 3, ...setUp }) {
  const origins = [];
  for (let i = 0; i < size; i++) {
    origins.push(stack.use(await startScriptedOrigin()));
  }
  const ring = new Ring(origins);
  const [owner, second, third] = ring.candidates(PATH);
  const control = async (body) => {
    const init = body && { method: "PUT", body: JSON.stringify(body) };
    const { status, text } = await ask(gateway.url, "/_control", init);
    assert.equal(status, 200, text);
    return JSON.parse(text);
  };
  const setPool = (pool, more) =>
    control({ servers: pool.map(({ address }) => address), ...more });
  await setPool(origins, { options: {}, ...setUp });
  const state = async () => (await control()).state;
  return {
    ...{ origins, ring, owner, second, third, setPool, state },
    url: gateway.url,
    events: async () => (await control()).events,
    ask: (path = PATH, options) => ask(gateway.url, path, options),
    open: (path = PATH, options) => open(gateway.url, path, options),
    untilIdle: () =>
      until(async () => (await state()).every(({ load }) => !load)),
  };
}
