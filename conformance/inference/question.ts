// One part of a challenge: a pool and its keys, on one topic.
import type { Layout } from "../../src/continuum/continuum.ts";
import { fullRecipe } from "../../src/dialects/recipe/fields.ts";
import type { Pool } from "../ports/port.ts";
import { aimKeys, labelKeys } from "../trials/aim.ts";
import {
  type Change,
  fromRecipe,
  layoutFor,
  lookupFor,
} from "../trials/variant.ts";
import { type CountRule, countsBy } from "./count_rules.ts";
import type { Inquiry } from "./inquiry.ts";

export type Topic =
  | "weights"
  | "large-weights"
  | "host-names"
  | "ports"
  | "odd-addresses"
  | "repeats"
  | "keys"
  | "ends"
  | "exact-hits"
  | "ties";

export interface Question {
  readonly topic: Topic;
  readonly pool: Pool;
  readonly keys: readonly string[];
}

/** Where questions are made: for whom, and on what supposition. */
export interface Setting {
  readonly inquiry: Inquiry;
  readonly change: Change;
  /** The rules for counting that the search for one could not refute. */
  readonly countRules: readonly CountRule[];
}

/** The labels of each server's first digest, and the `last` up to two past its end. */
export function labelsOf(pool: Pool, change: Change, last: number): string[] {
  const counts = countsBy(fullRecipe(change), pool);
  return labelKeys(pool, change, (server) => {
    const digests = [...Array(counts[server] + 2).keys()];
    return [0, ...digests.slice(-last)];
  });
}

/** Where one rule stops and another goes on, an exact hit may be all that shows. */
const LAST_DIGESTS = 12;

/** A question with a key in every arc, and in each that a rival disputes. */
export function about(
  topic: Topic,
  pool: Pool,
  { change, rivals = [], extraKeys = [] }: {
    change: Change;
    rivals?: readonly Change[];
    extraKeys?: readonly string[];
  },
): Question[] {
  const layoutWith = (rival: Change): Layout | undefined =>
    layoutFor(pool, fromRecipe({ ...change, ...rival }));
  const layout = layoutWith({});
  if (!layout) return [];
  const { keys } = aimKeys(layout, {
    recipe: change,
    rivals: rivals.flatMap((rival) => layoutWith(rival) ?? []),
    extraKeys: [...extraKeys, ...labelsOf(pool, change, LAST_DIGESTS)],
  });
  return [{ topic, pool, keys }];
}

/** Whether some key of the question has another owner under one rule than the other. */
export function distinguishes(
  { pool, keys }: Question,
  rules: [Change, Change],
): boolean {
  const [one, other] = rules.map(fromRecipe);
  const [first, second] = [lookupFor(pool, one), lookupFor(pool, other)];
  return keys.some((key) => first?.(key) !== second?.(key));
}
