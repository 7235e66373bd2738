import assert from "node:assert/strict";
import { test } from "node:test";
import { BoundedLoad, Ring } from "../../mod.ts";
import {
  addresses,
  assertRefused,
  refusal,
  sampleKeys,
  weighted,
} from "../test_support.ts";
import { cases as downCases } from "../../conformance/golden/down.ts";
import { dialectByName, twemproxy } from "../dialects/mod.ts";
import { Balancer, whileDown } from "./mod.ts";
import { fakeClock, settle } from "./test_support.ts";

const ring = new Ring(addresses(4));
const [OWNER, SECOND, THIRD, FOURTH] = ring.candidates("k");

/** A balancer over servers that fail while they are in `down`. */
function fleet(options, source = ring) {
  const [down, calls, events, pending] = [new Set(), [], [], []];
  const balancer = new Balancer(source, {
    onEvent: ({ type, address }) => events.push(`${type} ${address}`),
    ...options,
  });
  const run = (key = "k", options) =>
    balancer.run(key, (server) => {
      calls.push(server);
      if (down.has(server)) throw new Error("refused");
      return server;
    }, options);
  /** Starts work whose attempts the test settles, through `pending`. */
  const start = (options) =>
    balancer.run("k", (server, signal) =>
      new Promise((resolve, reject) => {
        pending.push({
          server,
          signal,
          resolve: () => resolve(server),
          reject,
        });
      }), options);
  const stateOf = (address) =>
    balancer.state().find((each) => each.address === address);
  return { balancer, down, calls, events, pending, run, start, stateOf };
}

test("it tries the key's candidates in order, as often as tries allows", async () => {
  const { down, calls, run } = fleet({ maxFails: 0 });
  for (const server of ring.servers) down.add(server);
  await assert.rejects(run(), (error) => {
    assert.equal(error.cause.message, "refused");
    return refusal("no-answer", new RegExp(`${OWNER}.*${THIRD}.*refused`))(
      error,
    );
  });
  assert.deepEqual(calls.splice(0), [OWNER, SECOND, THIRD]);
  await assert.rejects(run("k", { tries: 1 }));
  assert.deepEqual(calls.splice(0), [OWNER]);
  await assert.rejects(run("k", { tries: Infinity }));
  assert.deepEqual(calls, [OWNER, SECOND, THIRD, FOURTH]);
});

test("only failures in a row eject, and only the ejected server's keys move", async () => {
  using _clock = fakeClock();
  const { down, calls, run, stateOf } = fleet({ maxFails: 2 });
  for (const isDown of [true, false, true]) {
    if (isDown) down.add(OWNER);
    else down.clear();
    await run();
  }
  assert.deepEqual([stateOf(OWNER).status, stateOf(OWNER).fails], ["up", 1]);
  await run();
  calls.length = 0;
  const keys = sampleKeys(200);
  for (const key of keys) await run(key);
  const rest = ring.without(OWNER);
  assert.deepEqual(calls, keys.map((key) => rest.get(key)));
});

test("a failed probe starts the wait again, and a good one brings the server back", async () => {
  using clock = fakeClock();
  const { down, calls, events, run } = fleet({ maxFails: 1, failTimeout: 100 });
  const callsAfter = async (wait) => {
    await clock.advance(wait);
    await run();
    return calls.splice(0);
  };
  down.add(OWNER);
  assert.deepEqual(await callsAfter(0), [OWNER, SECOND]);
  assert.deepEqual(await callsAfter(99), [SECOND]);
  assert.deepEqual(await callsAfter(1), [OWNER, SECOND]);
  down.clear();
  assert.deepEqual(await callsAfter(99), [SECOND]);
  assert.deepEqual(await callsAfter(1), [OWNER]);
  assert.deepEqual(
    events,
    ["failure", "ejection", "failure", "return"].map((type) =>
      `${type} ${OWNER}`
    ),
  );
});

test("a request probes one server at most, while another is up", async () => {
  using clock = fakeClock();
  const { down, calls, run } = fleet({ maxFails: 1, failTimeout: 100 });
  for (const server of [OWNER, SECOND]) down.add(server);
  await run();
  await clock.advance(100);
  calls.length = 0;
  assert.equal(await run(), THIRD);
  assert.deepEqual(calls, [OWNER, THIRD]);
});

test("a probe whose caller gives up leaves the next request to probe", async () => {
  using clock = fakeClock();
  const { down, pending, run, start, stateOf } = fleet({
    maxFails: 1,
    failTimeout: 100,
  });
  down.add(OWNER);
  await run();
  down.clear();
  await clock.advance(100);
  const caller = new AbortController();
  const probe = start({ signal: caller.signal });
  assert.equal(stateOf(OWNER).status, "probing");
  assert.equal(await run(), SECOND);
  caller.abort(new Error("bored"));
  await assert.rejects(probe, /^Error: bored/);
  assert.ok(pending[0].signal.aborted);
  assert.equal(await run(), OWNER);
  await assert.rejects(start({ signal: caller.signal }), /bored/);
  assert.equal(pending.length, 1);
});

test("what began before an ejection neither ends it nor counts after the return", async () => {
  using clock = fakeClock();
  const { down, pending, run, start, stateOf } = fleet({
    maxFails: 1,
    failTimeout: 100,
  });
  const [succeeding, failing] = [start(), start({ tries: 1 })];
  down.add(OWNER);
  await run();
  pending[0].resolve();
  await succeeding;
  assert.equal(stateOf(OWNER).status, "ejected");
  down.clear();
  await clock.advance(100);
  await run();
  pending[1].reject(new Error("late"));
  await assert.rejects(failing);
  assert.deepEqual([stateOf(OWNER).status, stateOf(OWNER).fails], ["up", 0]);
});

test("work that ignores its signal is left at the timeout", async () => {
  using clock = fakeClock();
  const { pending, start } = fleet({ timeout: 50 });
  const result = start();
  await clock.advance(49);
  assert.equal(pending.length, 1);
  await clock.advance(1);
  assert.equal(pending[0].signal.reason.code, "timeout");
  pending[0].reject(new Error("too late to matter"));
  pending[1].resolve();
  assert.equal(await result, SECOND);
  assert.equal(clock.timers.size, 0);
});

test("a clock that is set back does not prolong an ejection", async () => {
  using clock = fakeClock();
  const { down, run } = fleet({ maxFails: 1 });
  down.add(OWNER);
  await run();
  down.clear();
  await clock.advance(-500_000);
  assert.equal(await run(), OWNER);
});

test("a bound shares the load by weight, among the servers that are up", async () => {
  const pool = new Ring(weighted(1, 2, 3, 4));
  const balancer = new Balancer(pool, {
    factor: 1,
    maxFails: 1,
    timeout: Infinity,
    failTimeout: Infinity,
  });
  const down = pool.servers[3];
  const work = (server) =>
    server === down
      ? Promise.reject(new Error("refused"))
      : new Promise(() => {});
  for (let i = 0; i < 60; i++) {
    balancer.run("hot", work);
    await settle();
  }
  assert.deepEqual(balancer.state().map(({ load }) => load), [10, 20, 30, 0]);
});

test("a bound follows a dialect that searches downwards", () => {
  const dialect = { ...ring.dialect, search: { point: "below" } };
  const downwards = new Ring(ring.servers, { dialect });
  for (const key of sampleKeys(20)) {
    const bounded = new BoundedLoad(downwards, { factor: 1 });
    const { balancer } = fleet({ factor: 1, timeout: Infinity }, downwards);
    const chosen = [];
    for (let i = 0; i < 4; i++) {
      balancer.run(key, (server) => new Promise(() => chosen.push(server)));
    }
    assert.deepEqual(chosen, downwards.candidates(key));
    assert.deepEqual(chosen.map(() => bounded.acquire(key).server), chosen);
  }
});

test("a server that leaves is forgotten, and a request in flight fails over in the new ring", async () => {
  const pool = { current: ring };
  const { events, pending, start, stateOf } = fleet({ maxFails: 1 }, pool);
  const result = start();
  pool.current = ring.without(OWNER, SECOND);
  pending[0].reject(new Error("refused"));
  await settle();
  pending[1].resolve();
  assert.equal(await result, THIRD);
  pool.current = ring;
  assert.deepEqual([stateOf(OWNER).status, events], ["up", [
    `failure ${OWNER}`,
  ]]);
});

test("a callback that throws fails no request, and no message shows a password", async () => {
  const [logged, messages] = [[], []];
  const { error } = console;
  console.error = (_, thrown) => logged.push(thrown.message);
  try {
    const balancer = new Balancer(new Ring(["redis://me:hunter2@a:1"]), {
      maxFails: 1,
      onEvent({ type, message }) {
        messages.push(message);
        if (type === "failure") throw new Error("at once");
        return Promise.reject(new Error("later"));
      },
    });
    const refuse = (server) => Promise.reject(new Error(`no ${server}`));
    await balancer.run("k", refuse).catch(({ message }) =>
      messages.push(message)
    );
    assert.equal(await balancer.run("k", () => "fine"), "fine");
    await settle();
  } finally {
    console.error = error;
  }
  assert.deepEqual(logged, ["at once", "later", "later"]);
  assert.equal(messages.length, 4);
  for (const message of messages) assert.match(message, /^(?!.*hunter2).*@a:1/);
});

const KEYS = sampleKeys(200);

function keysOf(server, of = ring) {
  return KEYS.filter((key) => of.get(key) === server);
}

/** The server that each key is sent to first. Every server must be working. */
async function routes({ run }) {
  const servers = [];
  for (const key of KEYS) servers.push(await run(key));
  return servers;
}

test("with most servers ejected, keys go to their owners and fail over to those that are up", async () => {
  const { calls, down, run, stateOf } = fleet({ maxFails: 1, tries: 2 });
  for (const server of [OWNER, SECOND, THIRD]) {
    down.clear();
    down.add(server);
    await run(keysOf(server)[0]);
    assert.equal(stateOf(server).status, "ejected");
  }
  down.add(OWNER).add(SECOND);
  calls.length = 0;
  await run();
  assert.deepEqual(calls, [OWNER, FOURTH]);
});

test("when the pool comes back, only a server that fails again is passed over", async () => {
  const { calls, down, run } = fleet({ tries: 1 });
  for (const server of ring.servers) down.add(server);
  for (const key of KEYS) await assert.rejects(run(key));
  down.clear();
  down.add(OWNER);
  for (const server of [SECOND, THIRD, FOURTH]) {
    assert.equal(await run(keysOf(server)[0]), server);
  }
  calls.length = 0;
  for (const key of keysOf(OWNER)) await run(key, { tries: 2 });
  assert.equal(calls.filter((server) => server === OWNER).length, 3);
});

test("a probe that fails for its key leaves the next request to probe", async () => {
  using clock = fakeClock();
  const { down, run } = fleet({ maxFails: 1, failTimeout: 100 });
  down.add(OWNER);
  await run();
  await clock.advance(100);
  for (const server of ring.servers) down.add(server);
  await assert.rejects(run());
  down.clear();
  assert.equal(await run(), OWNER);
});

test("work that is tried once ejects a dead server, with many keys or with one", async () => {
  for (const keys of [keysOf(OWNER).slice(0, 4), ["k", "k", "k", "k"]]) {
    const { calls, down, run, stateOf } = fleet({ tries: 1 });
    down.add(OWNER);
    for (const key of keys.slice(0, 3)) await assert.rejects(run(key));
    assert.equal(await run(keys[3]), ring.candidates(keys[3])[1]);
    assert.deepEqual([calls.length, stateOf(OWNER).status], [4, "ejected"]);
  }
});

test("a timeout counts for nothing if the server has answered a later request", async () => {
  using clock = fakeClock();
  const { pending, run, start, stateOf } = fleet({ maxFails: 1, timeout: 50 });
  const slow = start();
  await run();
  await clock.advance(50);
  pending[1].resolve();
  assert.deepEqual([await slow, stateOf(OWNER).status], [SECOND, "up"]);
});

test("with failover: false, a key has its owner or nothing", async () => {
  const { calls, down, events, run } = fleet({
    failover: false,
    maxFails: 1,
    down: [SECOND],
  });
  down.add(OWNER);
  for (let i = 0; i < 2; i++) await assert.rejects(run(), refusal("no-answer"));
  await assert.rejects(run(keysOf(SECOND)[0]), refusal("no-answer", /is down/));
  assert.deepEqual(calls, [OWNER, OWNER]);
  assert.deepEqual(events, [`failure ${OWNER}`, `failure ${OWNER}`]);
});

test("servers that are down take no part in the pool, and a mistyped one is warned of", async () => {
  const balanced = fleet({ down: [OWNER, SECOND, THIRD], factor: 1 });
  assert.deepEqual(new Set(await routes(balanced)), new Set([FOURTH]));
  assert.equal(balanced.stateOf(OWNER).status, "down");
  await assert.rejects(
    fleet({ down: ring.servers }).run(),
    refusal("no-answer"),
  );
  const warnings = [];
  const { warn } = console;
  console.warn = (message) => warnings.push(message);
  try {
    fleet({ down: ["absent:1"] });
  } finally {
    console.warn = warn;
  }
  assert.match(warnings.join(), /"absent:1" is in down/);
});

test('failover: "dialect" gives the recorded answers, however a server went down', async () => {
  using _clock = fakeClock();
  for (const { id, servers, down, vectors, dialect, options } of downCases) {
    const pool = new Ring(servers, {
      dialect: dialectByName(dialect, options),
    });
    const modes = [{ down }, { maxFails: 1 }];
    // These two walk the ring, so the default agrees with them.
    const failover = ["nginx", "haproxy"].includes(dialect) || "dialect";
    for (const mode of modes) {
      const balancer = new Balancer(pool, { failover, ...mode });
      const work = ({ address }) =>
        down.includes(address) ? Promise.reject(new Error("dead")) : address;
      const ask = (key) => balancer.run(key, work).catch(() => null);
      const sample = vectors.slice(0, 100);
      const ofDead = vectors.filter(([key]) =>
        down.includes(pool.get(key).address)
      );
      if (!mode.down) {
        for (const [key] of ofDead.slice(0, 30)) await ask(key);
      }
      for (const [key, address] of sample) {
        assert.equal(await ask(key), address, id);
      }
    }
  }
});

test('with failover: "dialect", a retry follows the rule, and a probe ends it', async () => {
  using clock = fakeClock();
  const pool = new Ring(weighted(1, 2, 3, 9), { dialect: twemproxy() });
  const dead = pool.servers[3];
  const balanced = fleet({ failover: "dialect", failTimeout: 100 }, pool);
  const { get } = whileDown(pool, [dead.address]);
  balanced.down.add(dead);
  for (const key of keysOf(dead, pool)) {
    assert.equal(await balanced.run(key), get(key));
  }
  balanced.down.clear();
  assert.deepEqual(await routes(balanced), KEYS.map(get));
  await clock.advance(100);
  await balanced.run(keysOf(dead, pool)[0]);
  assert.deepEqual(await routes(balanced), KEYS.map((key) => pool.get(key)));
});

test("bad input is refused, and blames no server", async () => {
  const bad = [
    { tries: 0 },
    { tries: 1.5 },
    { timeout: 0 },
    { timeout: "5s" },
    { timeout: 2 ** 31 },
    { maxFails: -1 },
    { failTimeout: NaN },
    { factor: 0.5 },
    { onEvent: "log" },
    { max_fails: 1 },
    { timeout: () => 5 },
    { failover: "false" },
    { failover: "ring" },
    { failover: 0 },
    { failover: false, factor: 2 },
    { down: OWNER },
  ];
  for (const options of bad) {
    assertRefused(
      () => new Balancer(ring, options),
      "invalid-option",
      new RegExp(Object.keys(options)[0]),
    );
  }
  for (
    const source of [undefined, ["a:1"], { current: 1 }, Promise.resolve(ring)]
  ) {
    assertRefused(() => new Balancer(source), "invalid-option", /needs a Ring/);
  }
  const { balancer, events, run } = fleet();
  const caller = new AbortController();
  await assert.rejects(run(7), refusal("invalid-key"));
  await assert.rejects(
    balancer.run("k"),
    refusal("invalid-option", /function/),
  );
  await assert.rejects(
    run("k", caller.signal),
    refusal("invalid-option", /\{ signal \}/),
  );
  await assert.rejects(
    run("k", { signal: caller }),
    refusal("invalid-option", /AbortSignal/),
  );
  await assert.rejects(fleet({}, new Ring([])).run(), refusal("empty-ring"));
  assert.deepEqual(events, []);
});
