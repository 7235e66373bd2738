import { walkArcs } from "../../../src/continuum/arcs.ts";
import { type Dialect, hashesAlike } from "../../../src/continuum/dialect.ts";
import { KetamaError } from "../../../src/base/error.ts";
import type { Key } from "../../../src/hash/key.ts";
import type { Server } from "../../../src/continuum/pool.ts";
import { layoutOf, Ring } from "../../../src/ring.ts";
import { ordinaryKey } from "../../../src/planning/ordinary_key.ts";
import { keyBank } from "../../trials/key_bank.ts";

export type Sighting = readonly [key: Key, address: string];

export interface Candidate {
  readonly ring: Ring;
  /** How many of the sightings it gives. */
  readonly explained: number;
}

export interface Identification {
  /** The dialects that give every sighting, in groups that agree on the pool. */
  readonly groups: Ring[][];
  /** Keys whose owners tell the groups apart. */
  readonly tellingKeys: string[];
  /** Every dialect that takes the pool, the nearest first. */
  readonly ranking: Candidate[];
}

/** Keys on which any two of the rings are likely to differ, if they do at all. */
function probes(rings: Ring[]): string[] {
  const ordinary = Array.from({ length: 200 }, (_, i) => ordinaryKey(i));
  const inDisputedArcs = rings.flatMap((ring, i) =>
    rings.slice(0, i).filter(({ dialect }) =>
      hashesAlike(dialect, ring.dialect)
    ).flatMap((other) => {
      const keys: string[] = [];
      walkArcs(layoutOf(ring), layoutOf(other), (start, end, a, b) => {
        if (
          keys.length < 4 && ring.servers[a].address !== ring.servers[b].address
        ) {
          keys.push(...keyBank(ring.dialect).within(start, end));
        }
      });
      return keys;
    })
  );
  const onPoints = rings[0].servers.slice(0, 8)
    .flatMap(({ address }) => [0, 1, 2, 3, 4].map((k) => `${address}-${k}`));
  const tagged = rings.flatMap(({ dialect }) => {
    const tag = dialect.options?.hashTag as string | undefined;
    return tag
      ? ordinary.slice(0, 20).map((key) =>
        `a${tag[0]}${key.slice(4)}${tag[1]}b`
      )
      : [];
  });
  return [...ordinary, ...inDisputedArcs, ...onPoints, ...tagged];
}

/** Splits each group by where its rings put the key. */
function split(groups: Ring[][], key: string): Ring[][] {
  return groups.flatMap((group) => {
    const owners = group.map((ring) => ring.get(key).address);
    return [...new Set(owners)].map((owner) =>
      group.filter((_, i) => owners[i] === owner)
    );
  });
}

/** Finds which of the dialects put the keys where they were seen. */
export function identify(
  servers: Server[],
  sightings: Sighting[],
  dialects: Dialect[],
): Identification {
  let refusal: unknown;
  const ranking = dialects.flatMap((dialect): Candidate[] => {
    try {
      const ring = new Ring(servers, { dialect, onWarning() {} });
      const explained = sightings.filter(([key, address]) =>
        ring.get(key).address === address
      ).length;
      return [{ ring, explained }];
    } catch (error) {
      if (!(error instanceof KetamaError)) throw error;
      refusal ??= error;
      return [];
    }
  }).sort((a, b) => b.explained - a.explained);
  if (!ranking.length) throw refusal;

  const fits = ranking.filter(({ explained }) => explained === sightings.length)
    .map(({ ring }) => ring);
  let groups = fits.length ? [fits] : [];
  const tellingKeys: string[] = [];
  for (const key of fits.length > 1 ? probes(fits) : []) {
    const finer = split(groups, key);
    if (finer.length > groups.length) tellingKeys.push(key);
    groups = finer;
  }
  groups.sort((a, b) => fits.indexOf(a[0]) - fits.indexOf(b[0]));
  return { groups, tellingKeys, ranking };
}
