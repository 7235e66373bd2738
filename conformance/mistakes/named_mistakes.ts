// Narrows the catalogue by a rule that inference found, to name its mistakes.
import { fullRecipe } from "../../src/dialects/recipe/fields.ts";
import { combinations } from "./combinations.ts";
import { type Evidence, fitTest } from "../trials/evidence.ts";
import { type CataloguedMistake, MISTAKES } from "./catalogue.ts";
import { type Change, fromRecipe } from "../trials/variant.ts";

type Field = keyof Change;

/** The fields that any pool shows, so that no other value could fit. */
const EVIDENT_FIELDS: readonly Field[] = [
  "label",
  "firstIndex",
  "pointHash",
  "pointsPerDigest",
  "pointByteOrder",
  "keyHash",
  "keyByteOrder",
  "pick",
];

/** The mistakes with only those forms that agree with the rule in some fields. */
function narrowed(
  rule: Change,
  isCompared: (field: Field) => boolean,
): CataloguedMistake[] {
  const whole: Change = { ...rule, ...fullRecipe(rule) };
  const agrees = (form: Change, field: Field): boolean => {
    if (field !== "label") return form[field] === whole[field];
    // A form changes what is before the address, or what is after it.
    const [before, after] = form.label!.split("{address}");
    return before
      ? whole.label!.startsWith(before)
      : whole.label!.endsWith(`{address}${after}`);
  };
  return MISTAKES.map((mistake) => ({
    ...mistake,
    forms: mistake.forms.filter((form) =>
      (Object.keys(form) as Field[]).filter(isCompared)
        .every((field) => agrees(form, field))
    ),
  })).filter(({ forms }) => forms.length > 0);
}

/** The mistakes that a port with this rule could still have. */
export function possibleMistakes(rule: Change): CataloguedMistake[] {
  return narrowed(rule, (field) => EVIDENT_FIELDS.includes(field));
}

/**
 * Every mistake that the rule has, however many, if together they give all the
 * answers. They may not, since a rule can differ in ways that have no name.
 */
export function mistakesOfRule(
  rule: Change,
  evidence: readonly Evidence[],
): string[] | undefined {
  // A rule has 160 digests a server where the catalogue has 40, times 4.
  const present = narrowed(rule, (field) => field !== "multiplier");
  const fits = fitTest(evidence);
  // One may only seem present: a hash of one word looks like `one-point`.
  for (const size of [present.length, present.length - 1]) {
    for (const { ids, change } of size > 0 ? combinations(present, size) : []) {
      if (fits(fromRecipe(change))) return ids;
    }
  }
  return undefined;
}
