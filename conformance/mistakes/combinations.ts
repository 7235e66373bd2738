// Several mistakes in one port.
import type { CataloguedMistake } from "./catalogue.ts";
import type { Change } from "../trials/variant.ts";

/** Some mistakes, and the change that one form of each makes together. */
export interface Combination {
  readonly ids: string[];
  readonly change: Change;
}

/** One label with what each of two put before the address and after it. */
function joinLabels(a: string, b: string): string {
  const [beforeA, afterA] = a.split("{address}");
  const [beforeB, afterB] = b.split("{address}");
  const after = afterA === "-{index}" ? afterB : afterA;
  return `${beforeA}${beforeB}{address}${after}`;
}

/** Both changes at once, unless they set one step in two ways. */
export function combine(a: Change, b: Change): Change | undefined {
  for (const field of Object.keys(a) as (keyof Change)[]) {
    if (field !== "label" && field in b && a[field] !== b[field]) return;
  }
  const both = { ...a, ...b };
  if (a.label && b.label) both.label = joinLabels(a.label, b.label);
  // A hash of one word cannot give three.
  const isOneWord = both.pointHash !== undefined && both.pointHash !== "sha1";
  return isOneWord && (both.pointsPerDigest ?? 1) > 1 ? undefined : both;
}

/** Every way to pick one form from each of `size` mistakes. */
export function* combinations(
  mistakes: readonly CataloguedMistake[],
  size: number,
): Generator<Combination> {
  if (size === 0) {
    yield { ids: [], change: {} };
    return;
  }
  for (const [at, { id, forms }] of mistakes.entries()) {
    for (const rest of combinations(mistakes.slice(at + 1), size - 1)) {
      for (const form of forms) {
        const change = combine(form, rest.change);
        if (change) yield { ids: [id, ...rest.ids], change };
      }
    }
  }
}
