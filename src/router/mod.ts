/**
 * Routing round servers that fail: {@linkcode createRouter} for HTTP, and
 * {@linkcode Balancer} for any protocol. {@linkcode whileDown} tells where other
 * programs send keys meanwhile. It uses only `fetch`, web streams and timers,
 * so it runs on Deno, Bun, Node and edge runtimes alike.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { createRouter } from "@ketama/ketama/router";
 * import assert from "node:assert/strict";
 *
 * const router = createRouter(new Ring(["a.example", "https://b.example"]));
 * // Serve it with Deno.serve(router), or export default { fetch: router }.
 * assert.deepEqual(router.state().map(({ status }) => status), ["up", "up"]);
 * ```
 *
 * @module
 */
export { Balancer, type RunOptions } from "./balancer.ts";
export {
  createRouter,
  type Router,
  type RouterOptions,
} from "./http/router.ts";
export type {
  BalancerEvent,
  BalancerOptions,
  RingSource,
  ServerState,
} from "./options.ts";
export { whileDown } from "./while_down.ts";
