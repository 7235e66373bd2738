import { type Dialect, Ring } from "../../mod.ts";
import { DIALECTS } from "../../src/dialects/list.ts";
import { custom, dialectByName } from "../../src/dialects/mod.ts";
import { costRatio, STEADY } from "../figures.ts";
import type { Cases, Group } from "../group.ts";
import { npmLookups } from "../npm_peers.ts";
import { pool, ringLookups, shortKeys } from "../workload.ts";

const SERVERS = 100;

/** Every dialect with its defaults. `custom` is libketama, through a recipe. */
function eachDialect(work: (dialect: Dialect) => () => unknown): Cases {
  return Object.fromEntries(DIALECTS.map(({ name }) => [
    name,
    work(name === "custom" ? custom({}) : dialectByName(name)),
  ]));
}

export const GROUPS: Group[] = [{
  name: "dialects",
  cases() {
    const keys = shortKeys();
    return eachDialect((dialect) =>
      ringLookups(new Ring(pool(SERVERS), { dialect }), keys)
    );
  },
  peers: () => npmLookups(pool(SERVERS), shortKeys()),
  figures: [
    {
      name: "the slowest lookup ÷ libketama's",
      value: (times) =>
        Math.max(...DIALECTS.map(({ name }) => times[name])) / times.libketama,
      better: "lower",
      target: 1,
      tolerance: STEADY,
    },
    ...["dalli", "pecl-memcache", "haproxy", "carbon", "groupcache", "custom"]
      .map((name) => costRatio([name, "libketama"], { tolerance: STEADY })),
  ],
}];
