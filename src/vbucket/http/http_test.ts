import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { assertRefused, refusal } from "../../test_support.ts";
import { CONTROL_CALLS } from "./http_wire.ts";
import {
  connectHttp,
  createHandler,
  memoryStorage,
  transfer,
  VBucketHost,
} from "../mod.ts";
import { cluster, SECRET } from "../test_support.ts";

async function served(hostOptions, options) {
  const host = new VBucketHost({ count: 1, ...hostOptions });
  await host.setState((await host.status())[0], "active");
  const handler = createHandler(host, { secret: SECRET, ...options });
  return async (method, path, { secret, body, headers = {} } = {}) => {
    if (secret) headers.authorization = `Bearer ${secret}`;
    const response = await handler(
      new Request(`http://a/prefix${path}`, {
        method,
        headers,
        body,
        duplex: "half",
      }),
    );
    return `${response.status} ${await response.text()}`;
  };
}

test("any key and any bytes survive HTTP and a transfer", async () => {
  const { client, connect } = await cluster({ size: 2, mapped: 1, count: 1 });
  const keys = [
    "..",
    ".",
    "a/b?key=c&d#e",
    "%41",
    "A",
    " +",
    "\n\0",
    "\ufeff🔑",
    "__proto__",
    "value",
  ];
  const valueOf = (i) =>
    Uint8Array.from({ length: i * 9000 }, (_, at) => at * i);
  for (const [i, key] of keys.entries()) {
    await client.set(key, Buffer.from(valueOf(i)));
  }
  await transfer(0, { from: "a", to: "b", connect });
  for (const [i, key] of keys.entries()) {
    assert.deepEqual(await connect("b").get(0, key), valueOf(i));
  }
});

test("every control call needs the secret, and there is no default", async () => {
  const ask = await served();
  for (const call of CONTROL_CALLS) {
    for (
      const secret of [
        undefined,
        "undefined",
        SECRET.slice(0, -1),
        SECRET + "x",
      ]
    ) {
      assert.match(
        await ask("POST", `/control/${call}`, { secret, body: "[]" }),
        /^401 /,
      );
    }
  }
  for (
    const options of [undefined, {}, { secret: "" }, { secret: "two words" }]
  ) {
    assertRefused(
      () => createHandler(new VBucketHost(), options),
      "invalid-option",
      /^(?!.*words).*no default/,
    );
  }
});

test("a client secret guards keys, and gives no control", async () => {
  const ask = await served({}, { clientSecret: "client" });
  assert.match(await ask("DELETE", "/vbuckets/0?key=k"), /^401 /);
  assert.equal(
    await ask("DELETE", "/vbuckets/0?key=k", { secret: "client" }),
    "204 ",
  );
  assert.match(
    await ask("POST", "/control/status", { secret: "client", body: "[]" }),
    /^401 /,
  );
});

test("a bad request gets its own status, never a 500", async () => {
  const ask = await served();
  for (
    const [method, path, expected] of [
      ["GET", "/vbuckets/0?key=k", /^404 .*not-found/],
      ["GET", "/vbuckets/1?key=k", /^400 .*invalid-vbucket/],
      ["GET", "/vbuckets/0", /^400 .*invalid-key/],
      ["GET", "/vbuckets/0?key=%ff", /^400 .*invalid-key/],
      ["PATCH", "/vbuckets/0?key=k", /^405 /],
      ["POST", "/control/constructor", /^404 .*no-route/],
    ]
  ) assert.match(await ask(method, path), expected);
  for (const call of CONTROL_CALLS) {
    for (
      const body of [
        "",
        "{}",
        "[]",
        "[null,null]",
        '["x","x"]',
        "[[7],{}]",
        '[[null],"pending"]',
        '[{"handOver":null}]',
        '[{"value":"!"}]',
      ]
    ) {
      assert.match(
        await ask("POST", `/control/${call}`, { secret: SECRET, body }),
        /^[24]0/,
        `${call} ${body}`,
      );
    }
  }
});

test("a condition or an unknown parameter is refused, and the write does not happen", async () => {
  const ask = await served();
  const path = "/vbuckets/0?key=k";
  await ask("PUT", path, { body: "first" });
  for (const [method, body] of [["PUT", "second"], ["DELETE"]]) {
    for (
      const name of [
        "If-Match",
        "If-None-Match",
        "If-Unmodified-Since",
        "Content-Range",
      ]
    ) {
      const headers = { [name]: "*" };
      assert.match(
        await ask(method, path, { body, headers }),
        /^400 .*invalid-request/,
      );
    }
    for (
      const query of [
        "ttl=60",
        "Replicas=1",
        "replicas=",
        "replicas=1.5",
        "replicas=9",
        "replicas=1&replicas=0",
        "key=other",
      ]
    ) {
      assert.match(
        await ask(method, `${path}&${query}`, { body }),
        /^400 .*invalid-option/,
        query,
      );
    }
  }
  assert.equal(
    await ask("GET", path, { headers: { "If-None-Match": "*" } }),
    "200 first",
  );
  assert.match(
    await ask("PUT", `${path}&replicas=1&timeout=1`),
    /^424 .*not-replicated/,
  );
});

test("a body with no end is refused at the limit", async () => {
  const ask = await served({ maxValueBytes: 1000 });
  let pulled = 0;
  const body = new ReadableStream({
    pull: (controller) => controller.enqueue(new Uint8Array((pulled++, 100))),
  });
  assert.match(
    await ask("PUT", "/vbuckets/0?key=k", { body }),
    /^413 .*1000 bytes/,
  );
  assert.ok(pulled < 20);
  assert.equal(
    await ask("PUT", "/vbuckets/0?key=k", { body: new Uint8Array(1000) }),
    "204 ",
  );
});

test("a storage failure goes to onError, and not to the caller", async () => {
  const errors = [];
  const storage = { ...memoryStorage(), get: () => Promise.reject("private") };
  const ask = await served({ storage }, {
    onError: (error) => errors.push(error),
  });
  assert.match(await ask("GET", "/vbuckets/0?key=k"), /^500 (?!.*private)/);
  assert.deepEqual(errors, ["private"]);
});

test("silence, a stranger's reply and a bad address are not answers", async () => {
  const silent = (_, { signal }) =>
    new Promise((_, reject) => signal.onabort = reject);
  await assert.rejects(
    connectHttp({ fetch: silent, timeout: 5 })("a").get(0, "k"),
    refusal("unreachable", /5 ms/),
  );
  for (const status of [200, 404]) {
    const fetch = () => Promise.resolve(new Response("page", { status }));
    await assert.rejects(
      connectHttp({ fetch })("a").get(0, "k"),
      refusal("unreachable", /not a vbucket host/),
    );
  }
  for (const address of ["me:hunter2@a:1", "$HOST:1", "a:99999", "a?b", ""]) {
    assertRefused(
      () => connectHttp()(address),
      "invalid-server",
      /^(?!.*hunter2)/,
    );
  }
});

test("health is open to anyone, and the map and the metrics to clients", async () => {
  const ask = await served({}, { clientSecret: "client" });
  assert.match(await ask("GET", "/health"), /^200 {"status":"ok"/);
  for (const path of ["/map", "/metrics"]) {
    assert.match(await ask("GET", path), /^401 /);
  }
  const secret = "client";
  assert.match(await ask("GET", "/map", { secret }), /^404 .*No coordinator/);
  await ask("PUT", "/vbuckets/0?key=k", { secret, body: "v" });
  await ask("GET", "/vbuckets/0?key=k");
  const lines = (await ask("GET", "/metrics", { secret })).split("\n");
  for (
    const line of [
      "# TYPE ketama_requests_total counter",
      'ketama_requests_total{operation="set",outcome="ok"} 1',
      'ketama_requests_total{operation="get",outcome="unauthorized"} 1',
      'ketama_vbuckets{state="active"} 1',
      'ketama_seqno{state="active"} 1',
    ]
  ) assert.ok(lines.includes(line), line);
});

test("a restarted host's health says that it waits, and it still has its map", async () => {
  const { restart, hosts, map } = await cluster({ size: 1 });
  restart("a");
  const handler = createHandler(hosts.a, { secret: SECRET });
  const get = async (path) =>
    (await handler(new Request(`http://a${path}`))).json();
  const { status, restarted } = await get("/health");
  assert.deepEqual([status, restarted], ["waiting", 8]);
  assert.deepEqual(await get("/map"), {
    rev: 1,
    vBucketServerMap: map.toJSON(),
  });
});
