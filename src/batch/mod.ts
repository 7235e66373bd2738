/**
 * Looks up many keys at once, with MD5 on several of them at a time in
 * WebAssembly SIMD. Where the runtime compiles no WebAssembly, it gives the same
 * answers at the speed of `ring.get`.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { ownersOf } from "@ketama/ketama/batch";
 * import assert from "node:assert/strict";
 *
 * const ring = new Ring(["10.0.0.1:11211", "10.0.0.2:11211", "10.0.0.3:11211"]);
 * const keys = Array.from({ length: 1000 }, (_, i) => `user:${i}`);
 * const owners = ownersOf(ring, keys);
 * assert.equal(ring.servers[owners[42]], ring.get("user:42"));
 * ```
 *
 * @module
 */
export { ownersOf } from "./owners.ts";
