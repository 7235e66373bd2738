// Keeps the work on one file's YAML, nested files included, within a second.
import type { Context } from "../../server_file/context.ts";
import { MAX_VALUES, VALUES_RULE } from "../../server_file/tree.ts";

const LIMITS = {
  /** What the library handles: lines, and the words, spaces and marks on them. */
  tokens: {
    most: 80_000,
    rule: "the limit is 80,000 YAML tokens, long lists of servers aside",
  },
  characters: {
    most: 2 ** 21,
    rule: "the limit is 2 MiB of YAML, long lists of servers aside",
  },
  /** An alias counts for all that it stands for. */
  values: { most: MAX_VALUES, rule: VALUES_RULE },
};

export type Spend = (kind: keyof typeof LIMITS, amount: number) => void;

export function createBudget(context: Context): Spend {
  const spent = { tokens: 0, characters: 0, values: 0 };
  return (kind, amount) => {
    spent[kind] += amount;
    const { most, rule } = LIMITS[kind];
    if (spent[kind] <= most) return;
    const remedy = "pass only the part that holds the pool";
    context.refuse(0, { rule, remedy }, "limit-exceeded");
  };
}
