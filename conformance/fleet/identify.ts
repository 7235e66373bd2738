// Names what put keys where they were seen, with no way to ask the client. In order:
//
// 1. observe.ts samples the servers, or observed_keys.ts takes the caller's rows.
// 2. hypotheses.ts lists what the client may be, and key_forms.ts what it may hash.
// 3. ranking.ts finds the pairs of these that explain most keys.
// 4. search.ts keeps those that chance.ts shows to be more than luck.
// 5. groups.ts finds keys that tell the rest apart.
//
// The keys that are left over are then searched for a second client.
import { refuse } from "../../src/base/error.ts";
import { checkOptions } from "../../src/base/options.ts";
import type { Dialect } from "../../src/continuum/dialect.ts";
import { checkDialectOptions } from "../../src/continuum/dialect_option.ts";
import { copyPool, isList, type Server } from "../../src/continuum/pool.ts";
import { dialectCall } from "../../src/dialects/variants.ts";
import { type Key, utf8 } from "../../src/hash/key.ts";
import { groupAlike } from "./groups.ts";
import type {
  DialectExplanation,
  Explanation,
  Identification,
  Match,
  SchemeMatch,
} from "./identification.ts";
import type { Pool } from "./lookup.ts";
import { type Candidate, placeKey } from "./ranking.ts";
import { type Findings, type Search, search } from "./search.ts";
import {
  copyObservedKeys,
  keyText,
  type ObservedKey,
} from "./observed_keys.ts";
import {
  type DialectHypothesis,
  usualDialects,
  variantHints,
} from "./hypotheses.ts";

const ACTION = "identify the client";
/** How many clients are looked for among the keys of one pool. */
const MAX_CLIENTS = 3;
/** Fewer keys than this are not searched for a further client. */
const MIN_REST = 6;

/** Options for {@linkcode identify}. */
export interface IdentifyOptions {
  /**
   * What the client puts before each key. Both hashing it and not hashing it
   * are tried, and the keys may be given with it or without.
   */
  prefix?: string;
  /** The dialect that the client should follow. It is tried first, and with mistakes. */
  expected?: Dialect;
  /** The only dialects to try. No scheme is tried then. */
  dialects?: Iterable<Dialect>;
  /** The IPv4 address of each host name, which spymemcached hashes with it. */
  resolved?: Readonly<Record<string, string>>;
}

function explanationOf(
  candidate: Candidate,
  findings: Findings,
): Omit<Explanation, "options"> {
  const { addedPrefix, droppedPrefixes, hashesPrefix } = candidate.form;
  const [droppedPrefix = null, ...otherDroppedPrefixes] = droppedPrefixes;
  return {
    addedPrefix,
    droppedPrefix,
    otherDroppedPrefixes,
    hashesPrefix,
    explained: candidate.explained,
    chance: findings.chanceOf(candidate),
  };
}

function dialectExplanation(
  candidate: Candidate<DialectHypothesis>,
  findings: Findings,
): DialectExplanation {
  const { dialect, mistakes, equalWeights = false } = candidate.hypothesis;
  const servers = equalWeights
    ? "servers.map((server) => ({ ...server, weight: 1 }))"
    : "servers";
  return {
    dialect: dialect.name,
    options: dialect.options ?? {},
    code: `new Ring(${servers}, { dialect: ${dialectCall(dialect)} })`,
    equalWeights,
    mistakes,
    ...explanationOf(candidate, findings),
  };
}

/** A mistake has several forms, and a dialect may fit with weights and without. */
function withoutRepeats<C extends Candidate>(candidates: C[]): C[] {
  const names = candidates.map(({ hypothesis }) =>
    "dialect" in hypothesis
      ? `${dialectCall(hypothesis.dialect)} ${hypothesis.mistakes}`
      : `${hypothesis.scheme.id} ${JSON.stringify(hypothesis.options)}`
  );
  return candidates.filter((_, i) => names.indexOf(names[i]) === i);
}

function describeGroups(
  groups: Candidate[][],
  findings: Findings,
): Pick<Identification, "matches" | "schemes" | "schemeMatches"> {
  const matches: Match[] = [];
  const schemeMatches: SchemeMatch[] = [];
  groups.forEach((candidates, position) => {
    const group = position + 1;
    for (const candidate of candidates) {
      const { hypothesis } = candidate;
      if ("dialect" in hypothesis) {
        const ofDialect = candidate as Candidate<DialectHypothesis>;
        matches.push({ ...dialectExplanation(ofDialect, findings), group });
        continue;
      }
      const { id, summary, remedy } = hypothesis.scheme;
      schemeMatches.push({
        scheme: id,
        options: hypothesis.options,
        summary,
        remedy,
        ...explanationOf(candidate, findings),
        group,
      });
    }
  });
  const schemes = [...new Set(schemeMatches.map(({ scheme }) => scheme))];
  return { matches, schemes, schemeMatches };
}

function compareAddresses(
  pool: Pool,
  observed: readonly ObservedKey[],
): Pick<Identification, "unknownAddresses" | "unseenAddresses"> {
  const listed = new Set(pool.map(({ address }) => address));
  const seen = new Set(observed.map(({ address }) => address));
  return {
    unknownAddresses: [...seen].filter((address) => !listed.has(address)),
    unseenAddresses: [...listed].filter((address) => !seen.has(address)),
  };
}

/** How many keys neither this client explains, nor any that was found after it. */
function countUnexplained({ missed, rest }: Identification): number {
  return rest ? countUnexplained(rest) : missed.length;
}

function identifyAmong(
  observed: readonly ObservedKey[],
  settings: Search,
  clientsLeft: number,
): Identification {
  const findings = search(observed, settings);
  const [nearest, ...runnersUp] = withoutRepeats(findings.nearest).slice(0, 3)
    .map((candidate) => dialectExplanation(candidate, findings));
  const unnamed: Identification = {
    verdict: findings.needsMoreKeys ? "too-few" : "none",
    keys: observed.length,
    ...describeGroups([], findings),
    missed: [],
    rest: null,
    tellingKeys: [],
    nearest,
    runnersUp,
    ...compareAddresses(settings.pool, observed),
  };
  const leaders = withoutRepeats(findings.leaders);
  if (leaders.length === 0) return unnamed;

  const [best] = leaders;
  const missed = observed.filter(({ key, address }) =>
    placeKey(best, key) !== address
  );
  const rest = clientsLeft > 1 && missed.length >= MIN_REST
    ? identifyAmong(missed, settings, clientsLeft - 1)
    : undefined;
  const { groups, tellingKeys } = groupAlike(leaders, settings.pool);
  const named: Identification = {
    ...unnamed,
    verdict: missed.length > 0 ? "partial" : "exact",
    ...describeGroups(groups, findings),
    missed: missed.map(({ key, address }) => ({
      key: keyText(key),
      address,
      expected: placeKey(best, key),
    })),
    rest: rest?.verdict === "exact" || rest?.verdict === "partial"
      ? rest
      : null,
    tellingKeys: tellingKeys.map((key) => ({
      key,
      addresses: groups.map(([first]) => placeKey(first, utf8(key))),
    })),
  };
  // A ring that is only a relative of the client's also beats chance.
  return countUnexplained(named) < observed.length / 2 ? named : unnamed;
}

function checkDialects(dialects: Iterable<unknown>): Dialect[] {
  const list = isList(dialects) ? [...dialects] : [];
  if (list.length === 0 || !list.every(Boolean)) {
    refuse("invalid-option", {
      action: ACTION,
      rule: "dialects must be a list of one or more, such as [nginx()]",
      found: dialects,
    });
  }
  for (const dialect of list as Dialect[]) {
    checkDialectOptions({ dialect }, { action: ACTION });
  }
  return list as Dialect[];
}

/**
 * Finds what put keys on the servers where they were seen: a dialect, a port
 * with one or two of the kit's mistakes, or a scheme that is no ring, each with or
 * without a key prefix. Some keys may be left over from an older pool. It names
 * nothing that luck could match, which takes about twenty keys to rule out.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { identify } from "@ketama/ketama/conformance";
 * import { nginx } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const servers = ["10.0.0.1:11211", "10.0.0.2:11211", "10.0.0.3:11211"];
 * // This client stores a key with its prefix, but hashes it without.
 * const client = new Ring(servers, { dialect: nginx() });
 * const seen = new Map<string, string>();
 * for (let i = 0; i < 60; i++) seen.set(`shop:${i}`, client.get(`${i}`));
 *
 * const [match] = identify(servers, seen).matches;
 * assert.deepEqual([match.dialect, match.droppedPrefix], ["nginx", "shop:"]);
 * ```
 *
 * @param servers The pool as the client has it, in the client's order.
 * @param seen Up to 100,000 keys, each with its server's address or node name.
 * @param options What is known of the client.
 */
export function identify(
  servers: Iterable<string | Server>,
  seen: Iterable<readonly [key: Key, address: string]>,
  options?: IdentifyOptions,
): Identification {
  const { prefix, expected, dialects, resolved } = checkOptions(options, {
    action: ACTION,
    types: {
      prefix: "string",
      expected: "object",
      dialects: "object",
      resolved: "object",
    },
  });
  if (typeof (prefix ?? "") !== "string") {
    const rule = "prefix must be text";
    refuse("invalid-option", { action: ACTION, rule, found: prefix });
  }
  // Each server keeps its other fields, which some dialects read.
  const pool = copyPool(servers, { allowsZeroWeight: true }).map((
    { server, ...checked },
  ) => typeof server === "string" ? checked : { ...server, ...checked });
  if (pool.length === 0) {
    refuse("empty-ring", {
      action: ACTION,
      rule: "the pool must have a server",
    });
  }
  const observed = copyObservedKeys(seen, pool);
  const keys = observed.map(({ key }) => key);
  const hints = variantHints(pool, { keys, resolved });
  const toTry = [
    ...expected ? checkDialects([expected]) : [],
    ...dialects ? checkDialects(dialects) : usualDialects(hints),
  ];
  const schemeHints = dialects ? undefined : hints;
  const settings = { pool, dialects: toTry, schemeHints, expected, prefix };
  return identifyAmong(observed, settings, MAX_CLIENTS);
}
