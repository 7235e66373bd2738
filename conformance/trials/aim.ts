import { walkArcs } from "../../src/continuum/arcs.ts";
import { hashSpace } from "../../src/continuum/dialect.ts";
import { allPoints, type Layout } from "../../src/continuum/continuum.ts";
import { totalWeight } from "../../src/continuum/pool.ts";
import { ordinaryKey } from "../../src/planning/ordinary_key.ts";
import { keyBank } from "./key_bank.ts";
import { WEIGHTS_MULTIPLIED } from "../diagnosis/mistakes.ts";
import type { Model } from "../diagnosis/model.ts";

/** Keys that take no aim, from which the share of misplaced keys is estimated. */
export const SAMPLE_KEYS: readonly string[] = Array.from(
  { length: 4096 },
  (_, i) => ordinaryKey(i),
);

/** A port that multiplies by weight can still build a pool of this total. */
export const LIGHT_TOTAL = 200;

const AWKWARD_KEYS = [
  ...Array.from({ length: 100 }, (_, i) => `k${i}`),
  // Their MD5 hashes are 0, 2^31 - 1, 2^31 and 2^32 - 1.
  ...["key:ybxavvea", "key:wam3sdba", "key:5bhrpc3a", "key:fb2iu1jf"],
  ...[
    "",
    "007",
    "1e3",
    "UPPER",
    "a b",
    "a\tb",
    "{tag}:x",
    "a{}b{c}",
    "}a{b",
    "a\\b",
    "'\"%s",
  ],
  ...[..."abcd"].flatMap((
    letter,
  ) => [` ${letter} `, ` ${letter}`, `${letter} `]),
  ...["café", "ü", "naïve", "ключ", "键值", "🔑", "a🔑b", "e\u0301"],
  ...[55, 56, 63, 64, 65, 119, 120, 250].map((length) => "x".repeat(length)),
];

/** Keys that hash exactly onto a point, as the labels that made the points do. */
function exactHits({ pool, dialect }: Layout, points: Uint32Array): string[] {
  const isPoint = new Set(points);
  return pool.flatMap((
    { address },
  ) => [address, address.replace(/:11211$/, "")])
    .flatMap((label) => [0, 1, 2, 3, 38, 39].map((k) => `${label}-${k}`))
    .filter((key) => isPoint.has(dialect.hash(key) >>> 0));
}

/** Keys in the arcs that a mistake would give to another server. */
function tellingKeys(model: Model, reference: Layout): string[] {
  const bank = keyBank(model.dialect);
  const isLight = totalWeight(reference.pool) <= LIGHT_TOTAL;
  const layouts = new Set(
    model.mistakes
      .filter(({ id, hides }) =>
        hides && (isLight || id !== WEIGHTS_MULTIPLIED)
      )
      .flatMap(({ forms }) =>
        forms.map((form) => model.layout(reference.pool, form))
      ),
  );
  return [...layouts].flatMap((mistaken) => {
    const keys: string[] = [];
    if (!mistaken) return keys;
    walkArcs(reference, mistaken, (start, end, right, wrong) => {
      if (
        keys.length < 64 &&
        reference.pool[right].address !== mistaken.pool[wrong].address
      ) {
        keys.push(...bank.within(start, end, 2));
      }
    });
    return keys;
  });
}

export interface Aimed {
  readonly keys: string[];
  /** The share of the hash space that lies in arcs with a key in them. */
  readonly coverage: number;
}

/** Keys for every arc of a pool, and for each place where ports go wrong. */
export function aimKeys(
  model: Model,
  reference: Layout,
  extra: readonly string[] = [],
): Aimed {
  const bank = keyBank(model.dialect);
  const space = hashSpace(model.dialect);
  const points = allPoints(reference.continuum);
  const keys = new Set([
    ...AWKWARD_KEYS,
    ...extra,
    ...exactHits(reference, points),
    ...bank.within(0, points[0], 4),
    ...bank.within(points.at(-1)! + 1, space, 4),
    ...tellingKeys(model, reference),
    ...SAMPLE_KEYS,
  ]);
  points.forEach((point, i) => {
    if (point === points[i + 1] && point !== points[i - 1]) {
      for (const key of bank.within(i ? points[i - 1] + 1 : 0, point + 1, 3)) {
        keys.add(key);
      }
    }
  });
  let covered = 0;
  walkArcs(reference, reference, (start, end) => {
    for (const key of bank.within(start, end)) {
      keys.add(key);
      covered += end - start;
    }
  });
  // nginx sends the empty key round-robin, so it has no right answer.
  if (model.dialect.name === "nginx") keys.delete("");
  return { keys: [...keys], coverage: covered / space };
}
