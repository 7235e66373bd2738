// Everything that a client might be: a dialect, a scheme, or a mistaken port.
// Each is built when its turn comes, so that a large pool's are not all in memory.
import { KetamaError } from "../../src/base/error.ts";
import type { Dialect } from "../../src/continuum/dialect.ts";
import type { Server } from "../../src/continuum/pool.ts";
import type { VariantHints } from "../../src/dialects/definition.ts";
import { MEMCACHED_PORT } from "../../src/dialects/address.ts";
import { custom } from "../../src/dialects/custom.ts";
import { LIBMEMCACHED_HASHES } from "../../src/dialects/libmemcached.ts";
import { knownVariants } from "../../src/dialects/variants.ts";
import { twemproxy } from "../../src/dialects/twemproxy.ts";
import type { Key } from "../../src/hash/key.ts";
import { mistakenLookups } from "../mistakes/mistaken_lookups.ts";
import { type Lookup, type Pool, ringLookup } from "./lookup.ts";
import { type Scheme, SCHEMES } from "./schemes.ts";

export interface DialectHypothesis extends Lookup {
  readonly dialect: Dialect;
  readonly mistakes: string[];
  /** Whether its ring was built with every weight 1, in place of the pool's. */
  readonly equalWeights?: boolean;
}

export interface SchemeHypothesis extends Lookup {
  readonly scheme: Scheme;
  readonly options: Readonly<Record<string, unknown>>;
}

export type Hypothesis = DialectHypothesis | SchemeHypothesis;

export function hashTagOf(hypothesis: Hypothesis): string | undefined {
  const { options } = "dialect" in hypothesis ? hypothesis.dialect : hypothesis;
  return options?.hashTag as string | undefined;
}

const COMMON_HASH_TAGS = ["{}", "[]", "()", "<>", "::", "$$", "||", "##"];

/** The settings that cannot be listed, as far as the pool and the keys suggest them. */
export function variantHints(
  servers: readonly Server[],
  { keys, resolved }: { keys: Key[]; resolved?: VariantHints["resolved"] },
): VariantHints {
  const untagged = twemproxy();
  const hashTags = COMMON_HASH_TAGS.filter((hashTag) => {
    const tagged = twemproxy({ hashTag });
    return keys.some((key) => tagged.hash(key) !== untagged.hash(key));
  });
  const hasLocalhost = servers.some(({ address }) =>
    address.startsWith("localhost:")
  );
  return {
    servers,
    hashTags,
    resolved: { ...hasLocalhost && { localhost: "127.0.0.1" }, ...resolved },
  };
}

/** The rings that PHP is left with when its hash is set too late for the points. */
function latePhpHashes(): Dialect[] {
  const pointHash = LIBMEMCACHED_HASHES.one_at_a_time.name;
  return Object.values(LIBMEMCACHED_HASHES)
    .map(({ name }) => name)
    .filter((keyHash) => keyHash !== pointHash)
    .map((keyHash) =>
      custom({
        omittedPort: MEMCACHED_PORT,
        digests: 100,
        digestsPer: "server",
        pointHash,
        keyHash,
      })
    );
}

/** Every ring that is tried unless the caller says otherwise, the likeliest first. */
export function usualDialects(hints: VariantHints): Dialect[] {
  return [...knownVariants(hints), ...latePhpHashes()];
}

/** Passes over those that refuse the pool, but throws if all of them do. */
export function* dialectHypotheses(
  pool: Pool,
  dialects: readonly Dialect[],
): Generator<DialectHypothesis> {
  const refusals: KetamaError[] = [];
  for (const dialect of dialects) {
    try {
      yield { ...ringLookup(pool, dialect), dialect, mistakes: [] };
    } catch (error) {
      if (!(error instanceof KetamaError)) throw error;
      refusals.push(error);
    }
  }
  if (refusals.length === dialects.length) throw refusals[0];
}

/** Clients that were never given the pool's weights, or that lost them. */
export function* unweightedHypotheses(
  pool: Pool,
  dialects: readonly Dialect[],
): Generator<DialectHypothesis> {
  if (pool.every(({ weight }) => weight === 1)) return;
  const unweighted = pool.map((server) => ({ ...server, weight: 1 }));
  for (const hypothesis of dialectHypotheses(unweighted, dialects)) {
    yield { ...hypothesis, equalWeights: true };
  }
}

export function* schemeHypotheses(
  pool: Pool,
  hints: VariantHints,
): Generator<SchemeHypothesis> {
  for (const scheme of SCHEMES) {
    for (const { options, lookup } of scheme.variants(hints)) {
      try {
        yield { ...lookup(pool), scheme, options };
      } catch (error) {
        if (!(error instanceof KetamaError)) throw error;
      }
    }
  }
}

/** Ports that meant to be one of these dialects, and have so many mistakes. */
export function* mistakenHypotheses(
  pool: Pool,
  { dialects, count }: { dialects: Iterable<Dialect>; count: number },
): Generator<DialectHypothesis> {
  for (const dialect of dialects) {
    for (const port of mistakenLookups(pool, { dialect, most: count })) {
      const { mistakes, lookUp, layout } = port;
      if (mistakes.length < count) continue;
      yield { dialect, mistakes, layout, addressOf: lookUp };
    }
  }
}
