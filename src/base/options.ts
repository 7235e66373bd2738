// Catches the slips that a type checker would, for callers who have none.
import { refuse, show } from "./error.ts";
import { isMisspelling } from "./misspelling.ts";

/** The `typeof` of each option that a function takes. */
export type OptionTypes = Readonly<
  Record<string, "boolean" | "function" | "number" | "object" | "string">
>;

/** Text that means "no" to a person, but is truthy. */
const NO_AS_TEXT = /^(false|no|off|0)$/i;

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && !Array.isArray(value) &&
    !(value instanceof Map) && !(value instanceof Promise);
}

/**
 * The field that holds what `name` should, where `name` itself is absent. Its
 * value must fit too, so that `factory: () => {}` is not taken for `factor`.
 */
export function findMisspelt(
  fields: object,
  name: string,
  type: OptionTypes[string],
): string | undefined {
  const values = fields as Record<string, unknown>;
  if (values[name] !== undefined) return undefined;
  return Object.keys(values).find((written) => {
    if (!isMisspelling(written, name)) return false;
    const value = values[written];
    const isNumeral = typeof value === "string" && Number(value) > 0;
    const valueType: string = typeof value;
    return valueType === type || (type === "number" && isNumeral);
  });
}

/**
 * Refuses options that are no object, an option whose name is misspelt, and a
 * callback or a switch that cannot be one. Unrelated fields are allowed.
 *
 * @returns The options, or an empty object where none were given.
 */
export function checkOptions<T extends object>(
  options: T | undefined,
  { action, types }: { action: string; types: OptionTypes },
): Partial<T> {
  if (!options) return {};
  if (!isRecord(options)) {
    refuse("invalid-option", {
      action,
      rule: "options must be a plain object",
      found: options,
      remedy: `write them as { ${Object.keys(types).join(", ")} }`,
    });
  }
  for (const [name, type] of Object.entries(types)) {
    const misspelt = findMisspelt(options, name, type);
    if (misspelt !== undefined && !Object.hasOwn(types, misspelt)) {
      refuse("invalid-option", {
        action,
        rule: `there is no option ${show(misspelt)}`,
        remedy: `write ${name}`,
      });
    }
    const found = options[name];
    if (type === "function" && found && typeof found !== "function") {
      const rule = `${name} must be a function`;
      refuse("invalid-option", { action, rule, found });
    }
    if (
      type === "boolean" && typeof found === "string" && NO_AS_TEXT.test(found)
    ) {
      const rule = `${name} must be true or false`;
      refuse("invalid-option", { action, rule, found });
    }
  }
  return options;
}

/** `files.map(parseServers)` passes each file's index where the options go. */
export function unlessIndex<T>(options: T): T | undefined {
  return typeof options === "number" ? undefined : options;
}
