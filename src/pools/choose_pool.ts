// Picks one pool of a file that may hold several.
import { printable } from "../base/printable.ts";
import { tally } from "../base/tally.ts";
import type { Context } from "../server_file/context.ts";
import type { FoundPool } from "./format.ts";

const MOST_LISTED = 30;
const LONGEST_NAME = 120;

/** `sessions`, `nutcracker.yml/sessions` and `proxy/nutcracker.yml/sessions`. */
function namesOf({ path }: FoundPool): string[] {
  return path.map((_, i) => path.slice(path.length - 1 - i).join("/"));
}

/** The shortest name of each pool that no other has. */
function listNames(pools: FoundPool[]): string {
  const names = pools.slice(0, MOST_LISTED).map(namesOf);
  const uses = new Map<string, number>();
  for (const name of names.flat()) tally(uses, name, 1);
  const shown = names.map((own) => {
    const name = own.find((each) => uses.get(each) === 1) ?? own.at(-1);
    return name ? printable(name).slice(0, LONGEST_NAME) : "one with no name";
  });
  const more = pools.length - shown.length;
  return shown.join(", ") + (more > 0 ? ` and ${more} more` : "");
}

function isCalled({ path }: FoundPool, wanted: string): boolean {
  let name = "";
  for (let i = path.length - 1; i >= 0 && name.length < wanted.length; i--) {
    name = name ? `${path[i]}/${name}` : path[i];
  }
  return name === wanted;
}

export function choosePool(
  pools: FoundPool[],
  wanted: string | undefined,
  context: Context,
): FoundPool {
  const isNameless = pools.length === 1 && pools[0].path.length === 0;
  const programs = pools.filter(({ isPlain, path }) =>
    !isPlain || path.length === 0
  );
  const matches = wanted === undefined || isNameless
    ? (programs.length > 0 ? programs : pools)
    : pools.filter((pool) => isCalled(pool, wanted));
  if (matches.length === 1) return matches[0];
  const refusal = matches.length === 0
    ? { rule: `--pool is one of ${listNames(pools)}`, found: wanted }
    : {
      rule: `it has several pools, so choose one with --pool: ${
        listNames(matches)
      }`,
      remedy: "in a program, use the option pool",
    };
  context.refuse(0, refusal, "invalid-option");
}
