// A pool on a fake clock, which meets blips, bad keys, deaths and recoveries in
// an order that a seed gives. Requests overlap, and servers answer after a delay.
import assert from "node:assert/strict";
import { Ring } from "../../../mod.ts";
import { dalli, twemproxy } from "../../dialects/mod.ts";
import { addresses, sampleKeys } from "../../test_support.ts";
import { Balancer, createRouter } from "../mod.ts";
import { fakeClock } from "../test_support.ts";

const KEYS = sampleKeys(80);
const TICK = 10;
const TIMEOUT = 50;
const FAIL_TIMEOUT = 10_000;
const EPISODES = 8;

function seededRandom(seed) {
  let state = Math.imul(seed, 0x9e3779b9);
  return (below) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor(state / 2 ** 32 * below);
  };
}

/** Each gives a function that sends a key, with the same options and servers. */
const CLIENTS = [
  (ring, options, serve) => {
    const balancer = new Balancer(ring, options);
    return (key) => balancer.run(key, (server) => serve(server, key)).catch(() => {});
  },
  (ring, options, serve) => {
    const router = createRouter(ring, {
      ...options,
      key: (_, key) => key,
      fetch: (_, server, key) => serve(server, key).then(() => new Response()),
    });
    return (key) => router(new Request("http://www.example/"), key);
  },
];

const FAULTS = [
  () => Promise.reject(new Error("busy")),
  () => Promise.reject(new TypeError("fetch failed", { cause: { code: "ECONNREFUSED" } })),
  () => new Promise(() => {}),
];

class World {
  /** The fault of each server that has one. */
  faults = new Map();
  badKeys = new Set();
  ejections = 0;
  /** `[key, server]` for each attempt. */
  sent = [];
  inFlight = 0;
  hasDelays = true;

  constructor(seed, clock) {
    this.clock = clock;
    this.random = seededRandom(seed);
    const dialect = this.pick([undefined, twemproxy(), dalli()]);
    this.ring = new Ring(addresses(2 + this.random(7)), { dialect });
    const options = {
      timeout: TIMEOUT,
      failTimeout: FAIL_TIMEOUT,
      failover: this.pick([true, "dialect"]),
      onEvent: ({ type }) => this.ejections += type === "ejection",
    };
    this.send = this.pick(CLIENTS)(this.ring, options, (server, key) => this.serve(server, key));
  }

  pick(list) {
    return list[this.random(list.length)];
  }

  async serve(server, key) {
    this.sent.push([key, server]);
    const fault = this.badKeys.has(key) ? FAULTS[0] : this.faults.get(server);
    if (this.hasDelays && this.random(2)) {
      await new Promise((resolve) => setTimeout(resolve, TICK));
    }
    await fault?.();
  }

  /** Starts so many requests at each tick, and does not wait for them. */
  async traffic(keys, { ticks = 1 + this.random(12), rate = 1 + this.random(4) } = {}) {
    for (let tick = 0; tick < ticks; tick++) {
      for (let i = 0; i < rate; i++) {
        this.inFlight++;
        this.send(this.pick(keys)).then(() => this.inFlight--);
      }
      await this.clock.advance(TICK);
    }
  }

  async drain() {
    while (this.inFlight > 0) await this.clock.advance(TICK);
  }

  /** Sends every key once, one at a time. */
  async sweep() {
    this.hasDelays = false;
    this.sent = [];
    for (const key of KEYS) await this.send(key);
    this.hasDelays = true;
    return this.sent;
  }

  async assertNoKeyMoved(when) {
    const owners = KEYS.map((key) => [key, this.ring.get(key)]);
    assert.deepEqual(await this.sweep(), owners, when);
  }

  async blip() {
    const fault = this.pick(FAULTS);
    for (const server of this.ring.servers) this.faults.set(server, fault);
    // A blip that few servers are asked in cannot be told from their own fault.
    this.sent = [];
    const asked = () => new Set(this.sent.map(([, server]) => server));
    while (asked().size <= this.faults.size / 2) await this.traffic(KEYS);
    this.faults.clear();
    await this.traffic(KEYS, { ticks: this.random(3) });
    await this.drain();
    await this.assertNoKeyMoved("after a blip");
  }

  async badKey() {
    const bad = ["bad:1", "bad:2", "bad:3", "bad:4"].slice(this.random(4));
    this.badKeys = new Set(bad);
    const { ejections } = this;
    await this.traffic([...bad, ...KEYS.slice(0, this.random(4))]);
    await this.drain();
    assert.equal(this.ejections, ejections, "a bad key ejected a server");
    await this.assertNoKeyMoved("after a bad key");
  }

  /** Servers die and recover at random, while bad keys come too. */
  async deaths() {
    for (let change = this.random(6); change >= 0; change--) {
      const server = this.pick(this.ring.servers);
      if (!this.faults.delete(server)) this.faults.set(server, this.pick(FAULTS));
      await this.traffic([...KEYS, ...this.badKeys], { rate: 6 });
      if (this.random(4) > 0) continue;
      await this.drain();
      await this.clock.advance(this.random(FAIL_TIMEOUT));
    }
    await this.drain();
    this.faults.clear();
    await this.clock.advance(FAIL_TIMEOUT);
    await this.traffic(["bad:4"], { ticks: this.badKeys.size > 0 ? 1 : 0 });
    await this.drain();
    // A rebuilt ring has other owners until each server's probe has come.
    if (this.ring.dialect.name === "twemproxy") await this.sweep();
    await this.assertNoKeyMoved("one failTimeout after the last recovery");
  }

  /** The other checks would hold if nothing were ever ejected. */
  async oneDeath() {
    const dead = this.ring.get(KEYS[0]);
    this.faults.set(dead, this.pick(FAULTS.slice(0, 2)));
    for (let i = 0; i < 3; i++) await this.sweep();
    assert.ok((await this.sweep()).every(([, server]) => server !== dead), "a dead server is asked");
    await this.deaths();
  }
}

export async function simulateSeeds({ from, count }) {
  for (let seed = from; seed < from + count; seed++) {
    using clock = fakeClock();
    const world = new World(seed, clock);
    for (let i = 0; i < EPISODES; i++) {
      const episode = world.pick(["blip", "blip", "badKey", "deaths", "oneDeath"]);
      await world[episode]().catch((cause) => {
        throw new Error(`seed ${seed}, episode ${i}: ${cause.message}`, { cause });
      });
    }
  }
}
