import { md5 } from "@noble/hashes/legacy.js";
import { buildContinuum } from "../../src/continuum/build.ts";
import {
  type Layout,
  ownerAt,
  pointAt,
  search,
} from "../../src/continuum/continuum.ts";
import type { Dialect, Placement } from "../../src/continuum/dialect.ts";
import { LIBKETAMA, libketamaDigests } from "../../src/continuum/libketama.ts";
import { lastListedWins } from "../../src/dialects/precedence.ts";
import { KetamaError } from "../../src/base/error.ts";
import { borrowBytes } from "../../src/hash/key.ts";
import { fillMd5Points } from "../../src/hash/md5.ts";
import { totalWeight, type WeightedServer } from "../../src/continuum/pool.ts";
import { MISTAKES, type ModelledMistake } from "./mistakes.ts";
import type { LookupRules, PointRules, Rules } from "./rules.ts";

export type Pool = readonly WeightedServer[];

// A model is asked for thousands of continuums, most of them more than once.
const MAX_KEPT_POINTS = 2_000_000;
// No port is asked about a pool that would give it more points than this.
const MAX_MODEL_POINTS = 1_000_000;

function swapBytes(word: number): number {
  return word << 24 | (word & 0xff00) << 8 | word >>> 8 & 0xff00 | word >>> 24;
}

function md5Words(label: string): Uint32Array {
  return new Uint32Array(md5(borrowBytes(label)).buffer, 0, 4);
}

/** libketama's placement of one server, with the steps that the rules change. */
function place(address: string, digests: number, rules: PointRules): Placement {
  const { separator = "-", firstIndex = 0, digest } = rules;
  const { words, labels } = rules.shape ?? { words: 4, labels: 1 };
  const label = (rules.labelPrefix ?? "") +
    (rules.dropsDefaultPort ? address.replace(/:11211$/, "") : address);
  const end = firstIndex + digests * labels;
  return {
    count: digests * labels * words,
    fill(points) {
      const all = new Uint32Array(end * 4);
      if (!digest && separator === "-") fillMd5Points(label, all);
      else {
        const hash = digest?.words ?? md5Words;
        for (let k = 0; k < end; k++) {
          all.set(hash(label + separator + k), k * 4);
        }
      }
      for (let i = 0; i < points.length; i++) {
        const word = all[(firstIndex + Math.floor(i / words)) * 4 + i % words];
        points[i] = rules.swapsPointBytes ? swapBytes(word) : word;
      }
    },
  };
}

function findPosition(
  { dialect, continuum }: Layout,
  hash: number,
  rules: LookupRules,
): number {
  const last = continuum.entries.length - 1;
  const point = (position: number): number =>
    pointAt(continuum, position, hash);
  if (rules.signedHash && hash >= 2 ** 31) {
    return rules.belowFirstToLast || rules.anticlockwise && !rules.stopsAtEnd
      ? last
      : 0;
  }
  if (rules.belowFirstToLast && hash < point(0)) return last;
  // The point at or below a hash is the one before the point strictly above it.
  const strictly = Boolean(rules.strictlyAbove ?? dialect.strictlyAbove);
  const target = hash + Number(strictly !== Boolean(rules.anticlockwise));
  const position = search(continuum, target | 0);
  const wrapped = position === 0 && point(0) < target;
  if (!rules.anticlockwise) {
    return wrapped && rules.stopsAtEnd ? last : position;
  }
  if (position === 0 && !wrapped && rules.stopsAtEnd) return 0;
  const below = position === 0 ? last : position - 1;
  return rules.anticlockwise === "loser"
    ? below
    : search(continuum, pointAt(continuum, below, 0) | 0);
}

/** A dialect's answers, and those that it would give with mistakes in it. */
export class Model {
  readonly dialect: Dialect;
  readonly #layouts = new Map<string, Layout>();
  #keptPoints = 0;

  constructor(dialect: Dialect) {
    this.dialect = dialect;
  }

  /** The mistakes that can be told for this dialect. */
  get mistakes(): ModelledMistake[] {
    return MISTAKES.filter((each) =>
      each.anyDialect || this.dialect.name === LIBKETAMA.name
    );
  }

  /** Undefined where the dialect refuses the pool, or it has too many points. */
  layout(given: Pool, { points, lookup }: Rules = {}): Layout | undefined {
    const pool = points?.pool?.(given) ?? given;
    const total = totalWeight(pool);
    const count = points?.digests ?? libketamaDigests;
    const digests = points &&
      pool.map(({ weight }) =>
        Math.max(count(weight, total, pool.length), points.leastDigests ?? 0)
      );
    const id = JSON.stringify([pool, digests, points, lookup?.lastTieWins]);
    const kept = this.#layouts.get(id);
    if (kept) return kept;
    try {
      const placements = digests
        ? pool.map(({ address }, i) => place(address, digests[i], points))
        : this.dialect.place(pool);
      const size = placements.reduce((sum, each) => sum + each.count, 0);
      if (size === 0 || size > MAX_MODEL_POINTS) return;
      const dialect = { ...this.dialect, place: () => placements };
      if (lookup?.lastTieWins) dialect.precedence = lastListedWins;
      const layout = {
        pool,
        dialect,
        continuum: buildContinuum(pool, dialect),
      };
      if ((this.#keptPoints += size) > MAX_KEPT_POINTS) {
        this.#layouts.clear();
        this.#keptPoints = size;
      }
      this.#layouts.set(id, layout);
      return layout;
    } catch (error) {
      if (!(error instanceof KetamaError)) throw error;
    }
  }

  /** What a port with these rules answers for the pool. */
  lookUp(pool: Pool, rules: Rules = {}): ((key: string) => string) | undefined {
    const { lookup = {} } = rules;
    const hashOf = (given: string): number => {
      const key = lookup.trim?.(given) ?? given;
      const hash = (lookup.keyHash ?? this.dialect.hash)(
        lookup.encode?.(key) ?? key,
      );
      return (lookup.swapsKeyBytes ? swapBytes(hash) : hash) >>> 0;
    };
    if (lookup.modulo) {
      const servers = rules.points?.pool?.(pool) ?? pool;
      return (key) => servers[hashOf(key) % servers.length].address;
    }
    const layout = this.layout(pool, rules);
    return layout && ((key) => {
      const position = findPosition(layout, hashOf(key), lookup);
      return layout.pool[ownerAt(layout.continuum, position)].address;
    });
  }
}
