// What the router does when origins fail, callers leave and the pool changes.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { until } from "../../src/test_support.ts";
import { assertRoutedAs, bytesOf, PATH } from "./scene.ts";

/** Long enough for a healthy origin on a busy machine. */
const TIMEOUT = 1000;

/** Resets the connection. A server may take a plain close for the end of the request alone. */
function hangUp(request) {
  request.socket.resetAndDestroy();
}

/** A runtime's `fetch` may itself send again what a used connection has lost. */
async function checkSentOnce({ owner, ask }) {
  const requests = [
    { method: "POST" },
    { method: "POST", body: "once" },
    { method: "PATCH", body: "once" },
  ];
  for (const fail of [hangUp, (request) => request.socket.destroy()]) {
    for (const init of requests) {
      owner.answerWith(200);
      await ask(PATH, init);
      const { headers } = owner.requests.at(-1);
      assert.equal(headers["content-length"], `${init.body?.length ?? 0}`);
      assert.equal(headers["content-type"], undefined);
      owner.requests.length = 0;
      owner.handle = fail;
      assert.equal((await ask(PATH, init)).status, 502);
      assert.equal(owner.requests.length, 1, JSON.stringify(init));
    }
  }
}

async function checkRefusedPost({ owner, second, third, ask, open }, runtime) {
  await owner.stop();
  second.handle = async (request, response) =>
    response.end(await bytesOf(request));
  if (runtime === "workerd") {
    // It does not say that a connection was refused.
    assert.equal((await ask(PATH, { method: "POST", body: "x" })).status, 502);
    const { request, head } = open(PATH, { method: "PUT" });
    request.write("the start");
    assert.equal((await head).statusCode, 502);
    request.destroy();
    return assert.equal(second.requests.length, 0);
  }
  for (const length of [0, 10, 65_537, 3_000_000]) {
    const body = randomBytes(length);
    for (const headers of [{}, { "transfer-encoding": "chunked" }]) {
      const { status, bytes } = await ask(PATH, {
        method: "POST",
        body,
        headers,
      });
      assert.equal(status, 200, `${length} bytes`);
      assert.ok(bytes.equals(body), `${length} bytes`);
    }
  }
  // The first origin fails while the caller's next chunk is awaited.
  const arrival = second.nextRequest();
  const caller = open(PATH, { method: "POST" });
  caller.request.write("one");
  const { request, response } = await arrival;
  caller.request.end(" two");
  assert.equal(String(await bytesOf(request)), "one two");
  response.writeHead(503).end();
  assert.equal((await caller.head).resume().statusCode, 503);
  assert.equal(third.requests.length, 0);
}

export const FAILOVER_BEHAVIOURS = [{
  name: "a POST is sent once when a kept connection breaks",
  options: { maxFails: 0 },
  check: checkSentOnce,
}, {
  name: "a POST is sent once through the fetch option too",
  options: { maxFails: 0 },
  functions: "ownFetch",
  check: checkSentOnce,
}, {
  name: "only a stopped origin's URLs move, and they come back",
  options: { maxFails: 1, failTimeout: 200 },
  async check({ ring, owner, ask, events }) {
    await assertRoutedAs(ring, ask);
    await owner.stop();
    await assertRoutedAs(ring.without(owner.address), ask);
    await owner.restart();
    await until(async () => (await ask()).text === owner.address);
    await assertRoutedAs(ring, ask);
    assert.deepEqual(
      (await events()).filter(([type]) => type !== "failure"),
      [["ejection", owner.address], ["return", owner.address]],
    );
  },
}, {
  name: "502 to 504, 52x and 530 fail over, and so does a reset",
  options: { maxFails: 0 },
  async check({ owner, second, ask }) {
    for (const status of [502, 503, 504, 520, 521, 522, 523, 524, 526, 530]) {
      owner.answerWith(status);
      assert.equal((await ask()).text, second.address, `${status}`);
    }
    owner.handle = (request) => request.socket.destroy();
    assert.equal((await ask()).text, second.address);
  },
}, {
  name: "every other status passes through",
  async check({ owner, second, ask, events }) {
    for (
      const status of [
        201,
        301,
        302,
        307,
        401,
        404,
        421,
        429,
        500,
        501,
        505,
        519,
        531,
      ]
    ) {
      const location = `http://${second.address}/`;
      owner.answerWith(status, { location });
      const { status: got, text, headers } = await ask();
      assert.deepEqual([got, text, headers.location], [
        status,
        owner.address,
        location,
      ]);
    }
    for (const status of [204, 205, 304]) {
      owner.answerWith(status, {}, "");
      assert.equal((await ask()).status, status);
    }
    assert.deepEqual([second.requests.length, await events()], [0, []]);
  },
}, {
  name: "a silent origin is left at the timeout, and not waited for again",
  options: { timeout: TIMEOUT, maxFails: 1, failTimeout: 600_000 },
  async check({ owner, second, ask }) {
    const closed = owner.nextRequest().then(({ response }) =>
      once(response, "close")
    );
    for (let i = 0; i < 5; i++) {
      assert.equal((await ask()).text, second.address);
    }
    await closed;
    assert.equal(owner.requests.length, 1);
  },
}, {
  name: "one request tries an ejected origin, while the others go round it",
  options: { maxFails: 1, failTimeout: 50 },
  async check({ owner, second, ask }) {
    owner.answerWith(503);
    await ask();
    await sleep(100);
    const arrival = owner.nextRequest();
    const probe = ask();
    const { response } = await arrival;
    await sleep(100);
    for (let i = 0; i < 5; i++) {
      assert.equal((await ask()).text, second.address);
    }
    assert.equal(owner.requests.length, 2);
    response.end("back");
    assert.equal((await probe).text, "back");
  },
}, {
  name:
    "with every origin stopped the reply is a bare 502, and requests are still tried",
  options: { maxFails: 1, failTimeout: 600_000 },
  async check({ origins, third, ask, state }, runtime) {
    for (const origin of origins) await origin.stop();
    const { status, headers, text } = await ask();
    assert.equal(status, 502);
    assert.doesNotMatch(JSON.stringify([headers, text]), /127\.0\.0\.1/);
    // workerd does not say that a connection was refused, so the key is blamed.
    const expected = runtime === "workerd" ? "up" : "ejected";
    for (const { status, fails } of await state()) {
      assert.deepEqual([status, fails], [expected, 1]);
    }
    await third.restart();
    assert.equal((await ask()).text, third.address);
  },
}, {
  name: "when all are silent the reply is 504",
  options: { timeout: 50 },
  async check({ origins, ask }) {
    for (const origin of origins) origin.handle = () => {};
    assert.equal((await ask()).status, 504);
  },
}, {
  name: "only what is safe is sent twice",
  options: { maxFails: 0 },
  async check({ owner, second, ask }) {
    owner.answerWith(503);
    second.handle = (request, response) => request.pipe(response);
    const unsafe = [
      { method: "POST" },
      { method: "POST", body: "once" },
      { method: "PATCH", body: "once" },
      { method: "LOCK" },
      {
        method: "PUT",
        body: "once",
        headers: { "transfer-encoding": "chunked" },
      },
    ];
    for (const init of unsafe) {
      assert.equal((await ask(PATH, init)).status, 503);
    }
    assert.deepEqual([owner.requests.length, second.requests.length], [
      unsafe.length,
      0,
    ]);
    for (const method of ["GET", "HEAD", "OPTIONS", "DELETE"]) {
      assert.equal((await ask(PATH, { method })).status, 200, method);
    }
    assert.equal(
      (await ask(PATH, { method: "PUT", body: "again" })).text,
      "again",
    );
  },
}, {
  name: "a POST goes on only from an origin that is known to have refused it",
  options: { maxFails: 0 },
  check: checkRefusedPost,
}, {
  name: "a refused POST goes on through the fetch option too",
  options: { maxFails: 0 },
  functions: "ownFetch",
  check: checkRefusedPost,
}, {
  name: "a POST is sent once when its origin stops with it in hand",
  async check({ owner, second, ask }) {
    await ask(PATH, { method: "POST", body: "keeps a connection" });
    owner.handle = () => owner.stop();
    assert.equal((await ask(PATH, { method: "POST", body: "x" })).status, 502);
    assert.equal(second.requests.length, 0);
  },
}, {
  name: "a caller that gives up ejects nobody, and the origin hears of it",
  // workerd drops the request, so its load lasts until the timeout has passed.
  options: { maxFails: 1, factor: 2, timeout: 3 * TIMEOUT },
  async check({ owner, second, open, events, untilIdle }) {
    const arrival = owner.nextRequest();
    const { request } = open();
    request.end();
    const closed = once((await arrival).response, "close");
    hangUp(request);
    await closed;
    await untilIdle();
    assert.deepEqual([second.requests.length, await events()], [0, []]);
  },
}, {
  name: "an upload that breaks off ejects nobody, and does not pass for whole",
  options: { maxFails: 1 },
  async check({ owner, open, events }) {
    const arrival = owner.nextRequest();
    const { request } = open(PATH, { method: "POST" });
    request.write("the start");
    const received = bytesOf((await arrival).request);
    hangUp(request);
    await assert.rejects(received);
    assert.deepEqual(await events(), []);
  },
}, {
  name: "the timeout does not count a slow caller or a slow body",
  options: { timeout: TIMEOUT },
  async check({ owner, open, events }) {
    owner.handle = async (request, response) => {
      response.write(await bytesOf(request));
      await sleep(TIMEOUT * 1.2);
      response.end(" three");
    };
    const { request, head } = open(PATH, { method: "POST" });
    request.write("one");
    await sleep(TIMEOUT * 1.2);
    request.end(" two");
    assert.equal(String(await bytesOf(await head)), "one two three");
    assert.deepEqual(await events(), []);
  },
}, {
  name: "an origin that is silent after an upload times out",
  options: { timeout: 100 },
  async check({ owner, ask }) {
    owner.handle = (request) => request.resume();
    const headers = { "transfer-encoding": "chunked" };
    assert.equal(
      (await ask(PATH, { method: "POST", headers, body: "x" })).status,
      504,
    );
  },
}, {
  name:
    "a hot URL is spread, and its load lasts until a body ends or is cancelled",
  options: { factor: 1 },
  async check({ origins, open, state, untilIdle }) {
    const responses = [];
    for (const origin of origins) {
      origin.handle = (_, response) => {
        responses.push(response);
        response.write("the start");
      };
    }
    const calls = [];
    for (let i = 0; i < 6; i++) {
      calls.push(open());
      calls[i].request.end();
      (await calls[i].head).on("error", () => {}).resume();
    }
    assert.deepEqual((await state()).map(({ load }) => load), [2, 2, 2]);
    for (const response of responses.slice(0, 2)) response.end();
    for (const response of responses.slice(2, 4)) response.destroy();
    const closed = responses.slice(4).map((response) =>
      once(response, "close")
    );
    for (const { request } of calls.slice(4)) hangUp(request);
    await Promise.all(closed);
    await untilIdle();
  },
}, {
  name: "a changed pool is followed, and an ejection outlasts the change",
  options: { maxFails: 1, failTimeout: 600_000 },
  async check({ ring, owner, second, third, ask, setPool }) {
    owner.answerWith(502);
    await ask();
    await setPool([owner, third]);
    assert.equal((await ask()).text, third.address);
    await setPool([owner, second, third]);
    await assertRoutedAs(ring.without(owner.address), ask);
    assert.equal(owner.requests.length, 1);
  },
}];
