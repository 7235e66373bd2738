import { type Dialect, md5Placement } from "../dialect.ts";
import { md5Word } from "../md5.ts";
import { totalWeight } from "../pool.ts";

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
