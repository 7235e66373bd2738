// Faults that are no one origin's, and the operator's controls.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { assertRoutedAs, PATH, PATHS } from "./scene.ts";

const FOR_THE_WHOLE_TEST = { failTimeout: 600_000 };

async function ejections(events) {
  return (await events()).filter(([type]) => type === "ejection");
}

function blip(method) {
  return {
    name: `after a blip of the whole pool, no URL has moved (${method})`,
    size: 6,
    options: FOR_THE_WHOLE_TEST,
    async check({ origins, ring, ask }) {
      for (const origin of origins) origin.answerWith(503);
      await Promise.all(PATHS.map((path) => ask(path, { method })));
      for (const origin of origins) origin.answerWith(200);
      await assertRoutedAs(ring, ask);
    },
  };
}

function badUrl(method) {
  return {
    name: `a URL that fails on every origin ejects none (${method})`,
    options: FOR_THE_WHOLE_TEST,
    async check({ origins, ring, ask, events }) {
      for (const origin of origins) {
        origin.handle = ({ url }, response) =>
          response.writeHead(url === PATH ? 503 : 200).end(origin.address);
      }
      for (let i = 0; i < 12; i++) {
        assert.ok((await ask(PATH, { method })).status >= 502);
      }
      assert.deepEqual(await ejections(events), []);
      await assertRoutedAs(ring, ask);
    },
  };
}

export const POOL_BEHAVIOURS = [
  ...["GET", "POST"].flatMap((method) => [blip(method), badUrl(method)]),
  {
    name: "after every origin has restarted, no URL has moved",
    size: 6,
    options: FOR_THE_WHOLE_TEST,
    async check({ origins, ring, ask }) {
      for (const origin of origins) await origin.stop();
      for (const path of PATHS) assert.equal((await ask(path)).status, 502);
      for (const origin of origins) await origin.restart();
      await assertRoutedAs(ring, ask);
    },
  },
  {
    name: "a slow GET that is given its own timeout runs once",
    functions: "timeoutByHeader",
    async check({ origins, owner, ask, events }) {
      for (const origin of origins) {
        origin.handle = (_, response) =>
          sleep(400).then(() => response.end("done"));
      }
      const within = (timeout) =>
        ask(PATH, { headers: { "x-timeout": timeout } });
      assert.equal((await within(20_000)).text, "done");
      assert.deepEqual(origins.filter(({ requests }) => requests.length), [
        owner,
      ]);
      assert.equal(owner.requests.length, 1);
      for (let i = 0; i < 3; i++) assert.equal((await within(10)).status, 504);
      assert.deepEqual(await ejections(events), []);
    },
  },
  {
    name: "with failover: false, a write reaches its owner or fails",
    options: { failover: false, maxFails: 1 },
    async check({ owner, second, third, ask, events }) {
      const put = () => ask(PATH, { method: "PUT", body: "new" });
      owner.answerWith(503);
      assert.equal((await put()).status, 503);
      await owner.stop();
      assert.equal((await put()).status, 502);
      await owner.restart();
      owner.answerWith(200);
      assert.equal((await put()).text, owner.address);
      assert.deepEqual([second.requests, third.requests], [[], []]);
      assert.deepEqual(await ejections(events), []);
    },
  },
  {
    name: "each request's further arguments reach key and fetch",
    functions: "keyByArgument",
    async check({ ring, ask }) {
      for (const user of "abcdef") {
        const { text } = await ask(PATH, { headers: { "x-user": user } });
        const { address, requests } = ring.get(user);
        assert.deepEqual([text, requests.at(-1).headers["x-key"]], [
          address,
          user,
        ]);
      }
    },
  },
  {
    name: "an origin that is down gets nothing, even when the others fail",
    async check({ origins, ring, owner, second, third, ask, setPool }) {
      const options = { down: [owner.address], failTimeout: 0 };
      await setPool(origins, { options });
      await assertRoutedAs(ring.without(owner.address), ask);
      for (const origin of [second, third]) origin.answerWith(503);
      assert.equal((await ask()).status, 502);
      assert.equal(owner.requests.length, 0);
    },
  },
  {
    name: "failStatuses replaces the statuses that fail over",
    options: { failStatuses: [500] },
    async check({ owner, second, ask }) {
      owner.answerWith(500);
      assert.equal((await ask()).text, second.address);
      owner.answerWith(503);
      assert.equal((await ask()).status, 503);
    },
  },
  {
    name:
      "the caller's address ends X-Forwarded-For, whatever the caller claims",
    async check({ owner, ask }) {
      const forged = {
        "x-forwarded-for": "192.0.2.1",
        "cf-connecting-ip": "192.0.2.2",
      };
      await ask();
      await ask(PATH, { headers: forged });
      assert.deepEqual(
        owner.requests.map(({ headers }) => headers["x-forwarded-for"]),
        ["127.0.0.1", "192.0.2.1, 127.0.0.1"],
      );
    },
  },
  {
    name: "origins on port 443 with no scheme give one warning",
    async check({ setPool }) {
      // No request is sent to these.
      const pool = ["https://a.example:443", "b.example:443", "c.example:443"];
      const { warnings } = await setPool(pool.map((address) => ({ address })), {
        options: {},
      });
      assert.equal(warnings.length, 1);
      assert.match(warnings[0], /"b.example:443".*plain HTTP/);
    },
  },
];
