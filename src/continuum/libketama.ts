import { type Dialect, md5Placement } from "./dialect.ts";
import { md5Word } from "../hash/md5.ts";
import { totalWeight } from "./pool.ts";
import { type NoOptions, readOptions } from "../dialects/options.ts";

export function libketamaDigests(
  weight: number,
  total: number,
  servers: number,
): number {
  const { floor, fround } = Math;
  // libketama holds the share in a C float; doubles would give 39 digests at 7 servers.
  return floor(fround(fround(fround(weight) / fround(total)) * 40 * servers));
}

export const LIBKETAMA: Dialect = {
  name: "libketama",
  hash: md5Word,
  hashName: "md5",
  place(pool) {
    const total = totalWeight(pool);
    return pool.map(({ address, weight }) =>
      md5Placement(address, libketamaDigests(weight, total, pool.length))
    );
  },
};

/**
 * The C library libketama. It is the default, so a ring needs no dialect for it.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { libketama } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * assert.equal(new Ring(["a:1"]).dialect, libketama());
 * ```
 */
export function libketama(options?: NoOptions): Dialect {
  readOptions("libketama", options, {});
  return LIBKETAMA;
}
