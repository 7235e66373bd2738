/**
 * The smallest entry point, for edge functions: the whole `Ring` but `parse`.
 * Every function of the package takes this ring too.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama/ring";
 * import assert from "node:assert/strict";
 *
 * const ring = new Ring(["10.0.0.1:11211", "10.0.0.2:11211", "10.0.0.3:11211"]);
 * assert.equal(ring.get("k10"), "10.0.0.1:11211");
 * ```
 *
 * @module
 */
export { KetamaError } from "../base/error.ts";
export type { ParseWarning } from "../base/warning.ts";
export type { Dialect, Placement, SearchRule } from "../continuum/dialect.ts";
export type { Server, WeightedServer } from "../continuum/pool.ts";
export type { Key } from "../hash/key.ts";
export { ketamaHash } from "../hash/md5.ts";
export { type Location, Ring, type RingOptions } from "./ring.ts";
