// libketama's rule, which a ring follows unless it is given another dialect.
import { md5Word } from "../hash/md5.ts";
import { type Dialect, md5Placement } from "./dialect.ts";
import { totalWeight } from "./pool.ts";

/** How many digests a server of average weight gets. */
const DIGESTS_PER_SERVER = 40;

/** How many digests a server gets. `perServer` is what an average one does. */
export function libketamaDigests(
  weight: number,
  total: number,
  servers: number,
  perServer: number = DIGESTS_PER_SERVER,
): number {
  return Math.floor(libketamaProduct(weight, total, servers, perServer));
}

/** The same before it is rounded to a whole number. */
export function libketamaProduct(
  weight: number,
  total: number,
  servers: number,
  perServer: number,
): number {
  const toFloat = Math.fround;
  // libketama holds the share in a C float; doubles would give 39 digests at 7 servers.
  const share = toFloat(toFloat(weight) / toFloat(total));
  return toFloat(share * perServer * servers);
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
