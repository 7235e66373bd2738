// With a stand-in for the network. e2e/router_test.ts has real origins.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { Ring } from "../../../mod.ts";
import { assertRefused, refusal } from "../../test_support.ts";
import { createRouter } from "../mod.ts";
import { fakeClock, settle } from "../test_support.ts";

const ring = new Ring(["a.example", "b.example", "c.example"]);
const echoUrl = (request) => new Response(request.url);

function request(path = "/", init) {
  return new Request(`https://www.example${path}`, { duplex: "half", ...init });
}

test("an address gives the scheme, host and start of the path", async () => {
  const bases = {
    "a.example": "http://a.example",
    "a:8080": "http://a:8080",
    "[::1]:8080": "http://[::1]:8080",
    "HTTPS://a.example/": "https://a.example",
    "https://a.example:8443/v1/": "https://a.example:8443/v1",
    "shard one": "https://www.example",
  };
  for (const [address, base] of Object.entries(bases)) {
    const router = createRouter(new Ring([address]), { fetch: echoUrl });
    const response = await router(request("/../..//b.example/x?y=1#z"));
    assert.equal(await response.text(), `${base}//b.example/x?y=1`);
  }
});

test("an empty query is kept, and a fragment is no query", async () => {
  const router = createRouter(new Ring(["a.example"]), { fetch: echoUrl });
  const targets = { "/a?": "/a?", "/a?#b": "/a?", "/a#b?": "/a" };
  for (const [path, target] of Object.entries(targets)) {
    const response = await router(request(path));
    assert.equal(await response.text(), `http://a.example${target}`);
  }
});

test("a URL of the origin's own becomes the router's, in any form", async () => {
  const www = "https://www.example";
  // The address, what the origin sends, and what the caller gets if it differs.
  const cases = [
    ["a:81", "http://a:81/x?y#z", `${www}/x?y#z`],
    ["a:81", "HTTP://A:81", `${www}/`],
    ["a:81", "https://a:81/x", `${www}/x`],
    ["a:81", "//a:81/x", `${www}/x`],
    ["a:81", "http://a:81//b.example/", `${www}//b.example/`],
    ["a:80", "http://a/x", `${www}/x`],
    ["https://a", "http://a/x", `${www}/x`],
    ["http://a/v1", "http://a/v1/x", `${www}/x`],
    ["http://a/v1", "http://a/v1?y", `${www}/?y`],
    ["http://a/v1", "/v1/x", `${www}/x`],
    ["http://a/v1", "/v1//b.example", `${www}//b.example`],
    ["http://a/v1", "http://a/v10"],
    ["http://a/v1", "x"],
    ["a:81", "/x"],
    ["a:81", "http://a:810/x"],
    ["a:81", "//b.example/x"],
    ["a:81", "ftp://a:81/x"],
    ["a:81", "http://["],
  ];
  const forms = [
    ["location", (url) => url],
    ["content-location", (url) => url],
    ["refresh", (url) => `5; url=${url}`],
    ["refresh", (url) => `0;URL='${url}'`],
  ];
  for (const [address, sent, expected = sent] of cases) {
    for (const [name, form] of forms) {
      const router = createRouter(new Ring([address]), {
        fetch: () => new Response(null, { headers: { [name]: form(sent) } }),
      });
      const { headers } = await router(request());
      assert.equal(headers.get(name), form(expected));
    }
  }
});

test("an origin's redirect from http to https keeps its scheme", async () => {
  const router = createRouter(new Ring(["a.example"]), {
    fetch: () => Response.redirect("https://a.example/x"),
  });
  const { headers } = await router(new Request("http://www.example/x"));
  assert.equal(headers.get("location"), "https://www.example/x");
});

test("an address that fetch cannot reach is refused at the start", () => {
  const bad = [
    "unix:/run/a.sock",
    "/run/a.sock",
    "::1:80",
    "ftp://a",
    "a:99999",
    "a?b",
    "a#",
    "http://me:hunter2@a",
  ];
  for (const address of bad) {
    assertRefused(
      () => createRouter(new Ring([address])),
      "invalid-server",
      /^(?!.*hunter2).*an address must be HOST/,
    );
  }
});

test("such an address in a later ring is that server's failure", async () => {
  const pool = { current: ring };
  const messages = [];
  const router = createRouter(pool, {
    onEvent: ({ message }) => messages.push(message),
  });
  pool.current = new Ring(["unix:/run/a.sock"]);
  const realFetch = fetch;
  globalThis.fetch = () => Promise.reject(new Error("fetch was called"));
  try {
    assert.equal((await router(request())).status, 502);
    assert.match(messages[0], /an address must be HOST/);
    pool.current = new Ring([]);
    assert.equal((await router(request())).status, 502);
  } finally {
    globalThis.fetch = realFetch;
  }
});

test("the key option chooses the origin, and its faults are thrown", async () => {
  const router = createRouter(ring, {
    key: ({ headers }) => headers.get("tenant"),
    fetch: (_, server) => new Response(server),
  });
  for (const tenant of "abcdefgh") {
    const response = await router(request("/", { headers: { tenant } }));
    assert.equal(await response.text(), ring.get(tenant));
  }
  await assert.rejects(router(request()), refusal("invalid-key"));
});

test("the reply when every try has failed", async () => {
  const cases = [
    ["GET", 502, {}, 502, false],
    ["GET", 503, {}, 502, false],
    ["GET", 503, { "retry-after": "30" }, 503, true],
    ["GET", 504, {}, 504, false],
    ["GET", 521, { "retry-after": "30" }, 502, false],
    ["GET", 522, {}, 504, false],
    ["GET", 524, {}, 504, false],
    ["POST", 502, {}, 502, true],
    ["POST", 503, {}, 503, true],
    ["POST", 530, {}, 502, false],
  ];
  for (const [method, status, headers, expected, isOrigins] of cases) {
    const router = createRouter(ring, {
      fetch: (_, server) => new Response(server, { status, headers }),
    });
    const response = await router(request("/", { method }));
    assert.deepEqual(
      [response.status, /example/.test(await response.text())],
      [expected, isOrigins],
      `${method} ${status}`,
    );
  }
});

test("a response made by hand keeps its encoding", async () => {
  const headers = { "content-encoding": "gzip", etag: '"v1"' };
  const router = createRouter(ring, {
    fetch: () => new Response("…", { headers }),
  });
  const response = await router(request());
  for (const name in headers) {
    assert.equal(response.headers.get(name), headers[name]);
  }
});

test("a response that the fetch option gave is not changed", async () => {
  const given = new Response("x", { headers: { "keep-alive": "timeout=5" } });
  const response = await createRouter(ring, { fetch: () => given })(request());
  assert.equal(response.headers.get("keep-alive"), null);
  assert.equal(given.headers.get("keep-alive"), "timeout=5");
});

test("a decoded response has a weak tag, and no header of the encoded bytes", async () => {
  const headers = {
    "content-encoding": "gzip",
    "content-length": "3",
    "accept-ranges": "bytes",
    etag: '"v1"',
  };
  const fetched = ({ url }) =>
    Object.defineProperty(new Response(new Uint8Array(9), { headers }), "url", {
      value: url,
    });
  const response = await createRouter(ring, { fetch: fetched })(request());
  assert.deepEqual([...response.headers], [["etag", 'W/"v1"']]);
});

test("a method that fetch forbids reaches no origin", async () => {
  const router = createRouter(ring, { fetch: echoUrl });
  const trace = Object.defineProperty(request(), "method", { value: "TRACE" });
  assert.equal((await router(trace)).status, 501);
});

test("a caller's body that stalls or breaks is nobody's failure", async () => {
  const router = createRouter(ring, {
    fetch: async (request) => new Response(await request.arrayBuffer()),
  });
  for (
    const headers of [{}, { "content-length": "9" }, {
      "content-length": "999999",
    }]
  ) {
    const broken = new ReadableStream({
      pull: (stream) => stream.error(new Error("cut")),
    });
    const init = { method: "PUT", headers };
    assert.equal(
      (await router(request("/", { ...init, body: broken }))).status,
      400,
    );
    const caller = new AbortController();
    const stalled = router(
      request("/", {
        ...init,
        body: new ReadableStream(),
        signal: caller.signal,
      }),
    );
    await settle();
    caller.abort();
    assert.equal((await stalled).status, 499);
  }
  assert.ok(router.state().every(({ fails, load }) => fails + load === 0));
});

test("neither body is read ahead of its reader", async () => {
  let chunks = 0;
  const endless = () =>
    new ReadableStream({
      pull(stream) {
        if (++chunks < 1000) stream.enqueue(new Uint8Array(1));
      },
    });
  const router = createRouter(ring, {
    factor: 2,
    fetch: () => new Response(endless()),
  });
  const response = await router(
    request("/", { method: "PUT", body: endless() }),
  );
  await settle();
  assert.ok(chunks < 10, `${chunks}`);
  await response.body.cancel();
});

test("a bound counts a body until it ends, unless it is declared to be short", async () => {
  for (const [length, load] of [[undefined, 1], [16_385, 1], [16_384, 0]]) {
    const headers = length ? { "content-length": length } : {};
    const router = createRouter(new Ring(["a.example"]), {
      factor: 2,
      fetch: () => new Response(new ReadableStream(), { headers }),
    });
    const response = await router(request());
    assert.equal(router.state()[0].load, load, `${length}`);
    await response.body.cancel();
  }
});

test("in workerd, the load of a dropped request is given back", async () => {
  using clock = fakeClock();
  globalThis.WebSocketPair = class {};
  const router = createRouter(ring, {
    factor: 2,
    timeout: 5000,
    fetch: ({ url }) =>
      url.endsWith("/body")
        ? new Response(new ReadableStream())
        : new Promise(() => {}),
  });
  delete globalThis.WebSocketPair;
  router(request("/headers"));
  await router(request("/body"));
  clock.timers.clear();
  const loads = [];
  for (const wait of [5000, 1000, 53_000, 1000]) {
    await clock.advance(wait);
    loads.push(router.state().reduce((sum, { load }) => sum + load, 0));
  }
  assert.deepEqual(loads, [2, 1, 1, 0]);
});

test("a timeout function gets the further arguments, and its faults are thrown", async () => {
  const router = createRouter(ring, {
    timeout: (_, env) => env.timeout,
    fetch: echoUrl,
  });
  assert.equal((await router(request(), { timeout: 1000 })).status, 200);
  await assert.rejects(
    router(request(), {}),
    refusal("invalid-option", /timeout must be/),
  );
});

test("a status of the user's choice is passed on when every origin gives it", async () => {
  const asked = [];
  const router = createRouter(ring, {
    failStatuses: [404],
    fetch: (_, server) =>
      new Response(`${asked.push(server)}`, { status: 404 }),
  });
  const response = await router(request());
  assert.deepEqual([response.status, await response.text()], [404, "3"]);
});

test("a POST is sent again only after fetch's own refusal, with its whole body", async () => {
  const cause = { code: "ECONNREFUSED" };
  const refused = new TypeError("fetch failed", { cause });
  // What the first origin throws, the KiB that it reads before, and the reply.
  const cases = [
    [refused, 0, 200],
    [refused, 512, 200],
    [refused, 1536, 502],
    [new TypeError("fetch failed", { cause: { code: "ECONNRESET" } }), 0, 502],
    [new Error("the shard's database is down", { cause }), 0, 502],
    [null, 0, 502],
  ];
  const chunks = Array.from(
    { length: 32 },
    (_, i) => new Uint8Array(65_536).fill(i),
  );
  for (const [error, kibibytes, status] of cases) {
    let received;
    const router = createRouter(ring, {
      async fetch(request, server) {
        if (server !== ring.get("/")) {
          received = await request.bytes();
          return new Response();
        }
        const reader = request.body.getReader();
        for (let read = 0; read < kibibytes; read += 64) await reader.read();
        throw error;
      },
    });
    const body = new ReadableStream({
      start(stream) {
        for (const chunk of chunks) stream.enqueue(chunk);
        stream.close();
      },
    });
    const response = await router(request("/", { method: "POST", body }));
    assert.equal(response.status, status);
    if (status === 200) assert.ok(Buffer.concat(chunks).equals(received));
    else assert.equal(received, undefined);
  }
});

test("the caller's address is read as each runtime gives it", async () => {
  const forwardedFor = async (request, info, isWorkerd) => {
    if (isWorkerd) globalThis.WebSocketPair = class {};
    const router = createRouter(ring, {
      fetch: ({ headers }) => new Response(headers.get("x-forwarded-for")),
    });
    delete globalThis.WebSocketPair;
    return await (await router(request, info)).text();
  };
  const viaCloudflare = request("/", {
    headers: { "cf-connecting-ip": "192.0.2.7" },
  });
  const mapped = {
    incoming: { socket: { remoteAddress: "::ffff:192.0.2.1" } },
  };
  const cf = { clientIp: "[2001:db8::1]:5000" };
  assert.equal(await forwardedFor(request(), mapped), "192.0.2.1");
  assert.equal(await forwardedFor(request(), { requestIP: () => null }), "");
  assert.equal(await forwardedFor(viaCloudflare), "");
  assert.equal(await forwardedFor(viaCloudflare, {}, true), "192.0.2.7");
  assert.equal(
    await forwardedFor(Object.assign(request(), { cf }), {}, true),
    "2001:db8::1",
  );
});

test("bad input is refused", async () => {
  for (
    const options of [
      { key: "url" },
      { fetch: {} },
      { timeOut: 5 },
      { timeout: "5s" },
      { failStatus: [500] },
      ...[500, "500", ["500"], [200], [600]].map((failStatuses) => ({
        failStatuses,
      })),
    ]
  ) {
    assertRefused(() => createRouter(ring, options), "invalid-option");
  }
  const errors = [];
  const router = createRouter(ring, {
    fetch() {},
    onEvent: ({ error }) => errors.push(error),
  });
  await assert.rejects(
    router("/path"),
    refusal("invalid-option", /needs a Request/),
  );
  const used = request("/", { method: "POST", body: "x" });
  await used.text();
  await assert.rejects(
    router(used),
    refusal("invalid-option", /must be unread/),
  );
  assert.equal((await router(request())).status, 502);
  assert.match(errors[0].message, /must give a Response/);
});

test("a response that the fetch option has read is a failure, and holds no load", async () => {
  const messages = [];
  const router = createRouter(ring, {
    factor: 2,
    onEvent: ({ message }) => messages.push(message),
    async fetch() {
      const response = new Response("x");
      await response.text();
      return response;
    },
  });
  assert.equal((await router(request())).status, 502);
  assert.match(messages[0], /body is unread/);
  assert.ok(router.state().every(({ load }) => load === 0));
});
