// Whether a port that fails is another dialect. To agree with one so far is not
// enough, since no key was aimed at its ring: the port is checked against it too.
import { show } from "../../src/base/error.ts";
import { count } from "../../src/base/wording.ts";
import type { Dialect } from "../../src/continuum/dialect.ts";
import { dialectCall, knownVariants } from "../../src/dialects/variants.ts";
import { isInheritedName } from "../ports/keys.ts";
import { type Evidence, missesOf, sharedPointOf } from "../trials/evidence.ts";
import { type Plan, runTrials } from "../trials/run_cases.ts";
import { bySize, isFault, type Probe, Trials } from "../trials/trials.ts";
import {
  type Change,
  layoutFor,
  lookupFor,
  type Variant,
  vary,
} from "../trials/variant.ts";
import { KEY_INHERITED, subtleChanges } from "./catalogue.ts";
import { evidenceOn } from "./diagnose.ts";

/** A known dialect that the port is, or nearly is. */
export interface DialectMatch {
  readonly dialect: Dialect;
  /** Why the port would not pass as that dialect, if it would not. */
  readonly difference?: string;
  /** The mistakes to allow for it to pass, which the dialect's own program has. */
  readonly allow: string[];
}

/** What few keys meet, and so does not make a port another ring. */
const RARE_STEPS: Change = {
  excuses: isInheritedName,
  excusesTies: true,
  excusesZeroHash: true,
};
const MAX_CHECKED_DIALECTS = 3;

/** npm hashring misplaces inherited names, and its dialect does not copy that. */
function asItsProgram(dialect: Dialect): Variant {
  const hasPlainCache = dialect.name === "hashring";
  return vary(dialect, hasPlainCache ? { excuses: isInheritedName } : {});
}

function misses(variant: Variant, evidence: Evidence): boolean {
  return layoutFor(evidence.pool, variant) !== undefined &&
    missesOf(variant, evidence, 1).length > 0;
}

/**
 * The other dialects that give the port's answers on every pool that they take,
 * rare steps aside, and that explain some failure. The exact ones come first.
 */
export function similarDialects(trials: Trials): Dialect[] {
  const evidence = evidenceOn(trials.dialect, trials.evidence).sort(bySize);
  const failed = trials.failed.filter(({ pool }) => !trials.overflows(pool));
  const failuresBeyond = (change: Change): Probe[] =>
    failed.filter((each) => misses(vary(trials.dialect, change), each));
  const agreeing = (
    dialects: Dialect[],
    { failures, variantOf }: {
      failures: Probe[];
      variantOf: (dialect: Dialect) => Variant;
    },
  ): Dialect[] =>
    dialects.filter((dialect) => {
      const variant = variantOf(dialect);
      return !evidence.some((each) => misses(variant, each)) &&
        failures.some(({ pool }) => layoutFor(pool, variant));
    });

  const failures = failuresBeyond({ excuses: isInheritedName });
  const near = agreeing(otherDialects(trials.dialect), {
    failures,
    variantOf: (dialect) => vary(dialect, RARE_STEPS),
  });
  const exact = agreeing(near, { failures, variantOf: asItsProgram });
  // A port that is as near to the reference is not sent elsewhere.
  const isFarFromReference = failuresBeyond(RARE_STEPS).length > 0;
  return isFarFromReference ? [...new Set([...exact, ...near])] : exact;
}

/** Made once, so that their continuums and edge cases are found again. */
let known: Dialect[] | undefined;

function otherDialects(reference: Dialect): Dialect[] {
  known ??= knownVariants({ hashTags: ["{}"] });
  return known.filter((each) => dialectCall(each) !== dialectCall(reference));
}

/** The smallest of the port's answers that the dialect does not give, in words. */
function describeMiss(dialect: Dialect, probes: Probe[]): string | undefined {
  const variant = asItsProgram(dialect);
  const probe = probes.toSorted(bySize).find((each) => misses(variant, each));
  if (!probe) return undefined;
  const { pool, keys, answers } = probe;
  const [at] = missesOf(variant, probe, 1);
  const key = keys[at];
  const shared = sharedPointOf(key, pool, variant);
  const landing = shared
    ? ` lands on the point ${shared.point}, which ${
      shared.addresses.join(" and ")
    } share, and`
    : "";
  return `on ${probe.id} (${count(pool.length, "server")}) the key ${
    show(key)
  }${landing} ` +
    `belongs to ${lookupFor(pool, variant)!(key)}, but the port says ${
      answers[at]
    }`;
}

/** Runs the kit against the dialect, as the advice would have the user do. */
async function check(
  dialect: Dialect,
  { trials, plan }: { trials: Trials; plan: Plan },
): Promise<DialectMatch> {
  const own = new Trials(dialect, {
    ask: (pool, keys) => trials.ask(pool, keys),
    jobs: trials.jobs,
    isInProcess: trials.isInProcess,
    rivals: subtleChanges(dialect),
  });
  await runTrials(own, plan);
  // A diagnosis or a recipe has to give these answers too.
  trials.probes.push(...evidenceOn(trials.dialect, own.answered));
  const [fault] = own.all.filter(isFault).sort(bySize);
  const difference = describeMiss(dialect, own.answered) ??
    (fault && `on ${fault.id} its verdict would be ${fault.reply.status}`);
  const allow = !difference && own.failed.length > 0 ? [KEY_INHERITED] : [];
  return { dialect, difference, allow };
}

/** The dialect that the port passes as, or else the nearest, with what differs. */
export async function matchDialect(
  trials: Trials,
  plan: Plan,
): Promise<DialectMatch | undefined> {
  let nearest: DialectMatch | undefined;
  let checked = 0;
  for (const dialect of similarDialects(trials)) {
    const difference = describeMiss(dialect, trials.evidence);
    if (difference) {
      nearest ??= { dialect, difference, allow: [] };
      continue;
    }
    // A run of one case claims nothing of the others.
    if (plan.case !== undefined) return { dialect, allow: [] };
    if (trials.hasGivenUp || checked++ === MAX_CHECKED_DIALECTS) break;
    const match = await check(dialect, { trials, plan });
    if (!match.difference) return match;
    nearest ??= match;
  }
  return nearest;
}
