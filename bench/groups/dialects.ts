import { Ring } from "../../mod.ts";
import { dialectByName } from "../../src/dialects/mod.ts";
import { STEADY } from "../figures.ts";
import type { Group } from "../group.ts";
import { pool, ringLookups, shortKeys } from "../workload.ts";

const DIALECTS = [
  "libketama",
  "libmemcached",
  "libmemcached-consistent",
  "spymemcached",
  "twemproxy",
  "nginx",
  "couchbase",
  "hashring",
  "uhashring",
  "stable",
];

export const GROUPS: Group[] = [{
  name: "dialects",
  cases() {
    const keys = shortKeys();
    return Object.fromEntries(
      DIALECTS.map((name) => [
        name,
        ringLookups(
          new Ring(pool(100), { dialect: dialectByName(name) }),
          keys,
        ),
      ]),
    );
  },
  figures: [{
    name: "the slowest lookup ÷ libketama's",
    value: ({ libketama, ...others }) =>
      Math.max(...Object.values(others)) / libketama,
    better: "lower",
    target: 1,
    tolerance: STEADY,
  }],
}];
