// Checks the options of a dialect's function, against the rules in its file.
import { refuse, show } from "../base/error.ts";
import { isMisspelling } from "../base/misspelling.ts";
import { checkValue, isPlainRecord, type ValueRule } from "./value_rules.ts";

/** The options of a dialect that has none. Any that is given is refused. */
export type NoOptions = Record<string, never>;

/** How the command line sets an option. `hashTag` has the flag `--hash-tag`. */
export interface Flag {
  readonly help: string;
  /** What the help calls its value, such as `xy`. A switch has none. */
  readonly argument?: string;
  /** Whether it is repeated, with a `KEY=VALUE` each time, to make an object. */
  readonly takesPairs?: boolean;
}

export interface OptionRule extends ValueRule {
  readonly flag?: Flag;
  /** What the program itself calls the option, which is accepted too. */
  readonly alias?: string;
}

/** In the order of a dialect's `options`, which snapshots compare as text. */
export type OptionRules = Readonly<Record<string, OptionRule>>;

/** `hashTag` becomes `hash-tag`. */
export function flagName(option: string): string {
  return option.replace(/[A-Z]/g, "-$&").toLowerCase();
}

function remedyForOptions(found: unknown, rules: OptionRules): string {
  if (Array.isArray(found)) {
    return "the servers go to the ring, as in new Ring(servers, { dialect })";
  }
  const names = Object.keys(rules);
  const meant = names.filter((name) => rules[name].accepts(found));
  if (meant.length === 1) return `write { ${meant[0]}: ${show(found)} }`;
  return names.length > 0
    ? `write them as { ${names.join(", ")} }`
    : "it has none, so call it with no argument";
}

function asRecord(
  given: unknown,
  { action, rules }: { action: string; rules: OptionRules },
): Record<string, unknown> {
  if (isPlainRecord(given)) return given;
  // PHP and Lua write an empty object as `[]`.
  const isEmptyList = Array.isArray(given) && given.length === 0;
  if (given === undefined || given === null || isEmptyList) return {};
  refuse("invalid-option", {
    action,
    rule: "options must be an object",
    found: given,
    remedy: remedyForOptions(given, rules),
  });
}

function refuseUnknown(
  written: string,
  { action, rules }: { action: string; rules: OptionRules },
): never {
  const names = Object.keys(rules);
  const meant = names.find((name) =>
    isMisspelling(written, name) ||
    isMisspelling(written, rules[name].alias ?? name)
  );
  const others = names.length > 0 ? `, only ${names.join(", ")}` : "";
  refuse("invalid-option", {
    action,
    rule: `it has no option ${show(written)}${others}`,
    remedy: meant && `write ${meant}`,
  });
}

/**
 * Checks options, and gives those that are not defaults. One that the dialect
 * lacks is refused, since to pass it over would give another ring than was meant.
 */
export function readOptions<T extends object>(
  { name: dialect, options }: { name: string; options?: () => OptionRules },
  given: T | undefined,
): Partial<T> {
  const action = `use the ${dialect} dialect`;
  const rules = options?.() ?? {};
  const values = asRecord(given, { action, rules });
  const aliases = Object.values(rules).map(({ alias }) => alias);
  for (const [name, value] of Object.entries(values)) {
    const isKnown = Object.hasOwn(rules, name) || aliases.includes(name);
    if (!isKnown && value !== undefined) refuseUnknown(name, { action, rules });
  }
  const chosen: Record<string, unknown> = {};
  for (const [name, rule] of Object.entries(rules)) {
    const aliased = values[rule.alias ?? name] ?? undefined;
    const value = values[name] ?? aliased;
    if (aliased !== undefined && !Object.is(aliased, value)) {
      refuse("invalid-option", {
        action,
        rule: `${name} and ${show(rule.alias)} are one option, and they differ`,
        remedy: "give one of them",
      });
    }
    if (value === undefined || value === rule.fallback) continue;
    const written = aliased === undefined ? name : rule.alias ?? name;
    checkValue(value, { action, name: written, rule });
    chosen[name] = value;
  }
  return chosen as Partial<T>;
}
