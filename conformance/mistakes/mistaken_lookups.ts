import type { Layout } from "../../src/continuum/continuum.ts";
import type { Dialect } from "../../src/continuum/dialect.ts";
import { LIBKETAMA } from "../../src/continuum/libketama.ts";
import { checkRecipe } from "../../src/dialects/recipe/fields.ts";
import type { Recipe } from "../../src/dialects/recipe/recipe.ts";
import type { Key } from "../../src/hash/key.ts";
import type { Pool } from "../ports/port.ts";
import { combinations } from "./combinations.ts";
import { mistakesIn } from "./catalogue.ts";
import { hasQuirks, layoutFor, lookupFor, vary } from "../trials/variant.ts";

/** How a port with some of the catalogue's mistakes places keys on a pool. */
export interface MistakenLookup {
  /** The ids of its mistakes, in the catalogue's order. */
  readonly mistakes: string[];
  /** The address that it gives a key. */
  readonly lookUp: (key: Key) => string;
  /** Its continuum and changed dialect. A port that takes a modulo has none. */
  readonly layout?: Layout;
  /** The recipe for `custom` that agrees with it, where one can say it. */
  readonly recipe?: Recipe;
}

/**
 * The lookups of ports that meant to be `dialect`, with one mistake, then with
 * two, up to `most`. A mistake comes once for each of its forms, and may change
 * nothing on this pool. Each continuum is built when its turn comes.
 */
export function* mistakenLookups(
  pool: Pool,
  { dialect = LIBKETAMA, most = 1 }: { dialect?: Dialect; most?: number } = {},
): Generator<MistakenLookup> {
  // These say which answers cannot be predicted, so they have no lookup.
  const mistakes = mistakesIn(dialect).filter((each) => !each.isLastResort);
  for (let size = 1; size <= most; size++) {
    for (const { ids, change } of combinations(mistakes, size)) {
      const variant = vary(dialect, change);
      const lookUp = lookupFor(pool, variant);
      if (!lookUp) continue;
      const layout = change.pick ? undefined : layoutFor(pool, variant);
      const recipe = dialect === LIBKETAMA && !hasQuirks(change)
        ? checkRecipe(change)
        : undefined;
      yield { mistakes: ids, lookUp, layout, recipe };
    }
  }
}
