import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { Ring } from "../../../mod.ts";
import { addresses, SEEDED } from "../../test_support.ts";
import { createRouter } from "../mod.ts";
import { fakeClock, settle } from "../test_support.ts";

const SERVERS = addresses(4);
const TIMEOUT = 100;

/** Callers and origins that move only when a step says so. */
class World {
  pool = { current: new Ring(SERVERS) };
  callers = [];
  /** Each request that an origin got. */
  exchanges = [];

  constructor(clock, options) {
    this.clock = clock;
    this.router = createRouter(this.pool, {
      ...options,
      timeout: TIMEOUT,
      failTimeout: 150,
      // It ignores its signal, which is the harder case for the router.
      fetch: (request, server) =>
        new Promise((resolve, reject) => {
          const caller = this.callers[request.headers.get("caller")];
          this.exchanges.push({ request, server, caller, resolve, reject });
        }),
    });
  }

  ask(n) {
    const control = new AbortController();
    const method = ["GET", "GET", "HEAD", "POST"][n % 4];
    const request = new Request(`http://www.example/${n % 3}`, {
      method,
      headers: { caller: this.callers.length },
      body: method === "POST" ? "once" : undefined,
      signal: control.signal,
    });
    const caller = { control, request, method };
    this.callers.push(caller);
    this.router(request).then((response) => caller.response = response);
  }

  #unanswered(n) {
    const exchange = pick(this.exchanges.filter((each) => !each.isAnswered), n);
    if (exchange) exchange.isAnswered = true;
    return exchange;
  }

  refuse(n) {
    this.#unanswered(n)?.reject(new Error("refused"));
  }

  answer(n, status = 200) {
    const exchange = this.#unanswered(n);
    if (!exchange) return;
    const body = new ReadableStream({
      start: (stream) => void (exchange.stream = stream),
      cancel: () => exchange.stream = undefined,
    });
    exchange.isGood = status === 200;
    exchange.resolve(new Response(body, { status }));
  }

  answerBadly(n) {
    this.answer(n, 521);
  }

  endBody(n) {
    const exchange = pick(this.exchanges.filter(({ stream }) => stream), n);
    if (!exchange) return;
    if (n % 2) exchange.stream.close();
    else exchange.stream.error(new Error("cut"));
    exchange.stream = undefined;
    exchange.caller.response?.arrayBuffer().catch(() => {});
  }

  cancelBody(n) {
    pick(this.callers, n)?.response?.body?.cancel().catch(() => {});
  }

  giveUp(n) {
    pick(this.callers, n)?.control.abort();
  }

  changePool(n) {
    this.pool.current = new Ring(SERVERS.filter((_, bit) => n & (1 << bit)));
  }

  wait(n) {
    return this.clock.advance(n * 8);
  }

  /** Compares the router's counts with what the origins see. */
  check(countsBodies) {
    const live = this.exchanges.filter(({ request }) =>
      !request.signal.aborted
    );
    const waiting = live.filter(({ isAnswered }) => !isAnswered);
    const streaming = live.filter(({ stream }) => stream);
    assert.equal(this.clock.timers.size, waiting.length);
    assert.equal(
      this.callers.filter(({ response }) => !response).length,
      waiting.length,
    );
    assert.ok(
      streaming.every(({ isGood }) => isGood),
      "a failure's body is open",
    );
    const held = countsBodies ? [...waiting, ...streaming] : waiting;
    for (const { server, load, status } of this.router.state()) {
      const isHere = (exchange) => exchange.server === server;
      assert.equal(load, held.filter(isHere).length);
      assert.ok(
        status !== "probing" || waiting.some(isHere),
        "a probe is lost",
      );
    }
  }
}

function pick(list, n) {
  return list[n % list.length];
}

const STEPS = [
  "ask",
  "ask",
  "ask",
  "answer",
  "answer",
  "answerBadly",
  "refuse",
  "endBody",
  "cancelBody",
  "giveUp",
  "changePool",
  "wait",
];

test("no load, timer or body leaks, in any order of failures, aborts and ring changes", async () => {
  const options = fc.record({
    tries: fc.integer({ min: 1, max: 4 }),
    maxFails: fc.integer({ min: 0, max: 2 }),
    factor: fc.constantFrom(undefined, 1, 1.5),
  });
  // A step that is not settled meets the next in the middle of its work.
  const step = fc.tuple(
    fc.constantFrom(...STEPS),
    fc.nat(15),
    fc.constantFrom(true, true, false),
  );
  const steps = fc.array(step, { maxLength: 60, size: "max" });
  await fc.assert(
    fc.asyncProperty(options, steps, async (options, steps) => {
      using clock = fakeClock();
      const world = new World(clock, options);
      for (const [name, n, isSettled] of steps) {
        const done = world[name](n);
        if (!isSettled) continue;
        await done;
        await settle();
        world.check(options.factor);
      }
      world.changePool(15);
      for (let i = 0; i <= options.tries; i++) await clock.advance(TIMEOUT);
      for (const { response } of world.callers) {
        await response.body?.cancel().catch(() => {});
      }
      await settle();
      world.check(options.factor);
      assert.equal(clock.timers.size, 0);
      for (const caller of world.callers) {
        const tried = world.exchanges.filter((each) => each.caller === caller);
        assert.ok(
          tried.length <= (caller.method === "POST" ? 1 : options.tries),
        );
        assert.equal(
          new Set(tried.map(({ server }) => server)).size,
          tried.length,
        );
        if (caller.control.signal.aborted) continue;
        assert.ok(tried.every(({ stream }) => !stream), "a body is open");
      }
    }),
    SEEDED,
  );
});
