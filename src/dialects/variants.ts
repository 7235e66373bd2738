// A dialect with its settings: every one to try, and how to write one down.
import type { Dialect } from "../continuum/dialect.ts";
import { CUSTOM } from "./custom.ts";
import type { VariantHints } from "./definition.ts";
import { DIALECTS } from "./list.ts";
import { flagName } from "./options.ts";

/**
 * Every dialect with every setting that can be listed, the likeliest first.
 * The hints add settings that cannot be.
 */
export function knownVariants(hints: VariantHints = {}): Dialect[] {
  return DIALECTS.flatMap(({ create, variants }) =>
    (variants?.(hints) ?? [{}]).map((options) => create(options as never))
  );
}

type Settings = Pick<Dialect, "name" | "options">;

/** The call that makes a dialect, such as `twemproxy({ hash: "md5" })`. */
export function dialectCall({ name, options = {} }: Settings): string {
  const fields = Object.entries(options)
    .map(([option, value]) => `${option}: ${JSON.stringify(value)}`);
  const call = name.replace(/-(.)/g, (_, letter) => letter.toUpperCase());
  return `${call}(${fields.length ? `{ ${fields.join(", ")} }` : ""})`;
}

function optionArguments(option: string, value: unknown): string[] {
  const flag = `--${flagName(option)}`;
  if (value === true) return [flag];
  if (typeof value !== "object" || value === null) return [flag, String(value)];
  return Object.entries(value).flatMap((pair) => [flag, pair.join("=")]);
}

/** The arguments that select a dialect on the command line. */
export function dialectArguments({ name, options = {} }: Settings): string[] {
  if (name === CUSTOM.name) return ["--recipe", JSON.stringify(options)];
  const flags = Object.entries(options)
    .flatMap(([option, value]) => optionArguments(option, value));
  return ["--dialect", name, ...flags];
}
