import type { Dialect } from "../continuum/dialect.ts";
import { dialectByName } from "./by_name.ts";
import { TWEMPROXY_HASHES } from "./twemproxy_hashes.ts";

/**
 * Every dialect with every setting that can be listed, the likeliest first.
 * The hints add settings that cannot be.
 */
export function knownVariants(
  { hashTags = [], resolved }: {
    hashTags?: string[];
    resolved?: Record<string, string>;
  } = {},
): Dialect[] {
  const settings: Record<string, Record<string, unknown>[]> = {
    libketama: [{}],
    libmemcached: [{}],
    "libmemcached-consistent": [{}, { hash: "md5" }],
    spymemcached: ["spymemcached", "libmemcached"].flatMap((keyFormat) =>
      [false, true].map((weighted) => ({ keyFormat, weighted, resolved }))
    ),
    hashring: [{}, { defaultPort: 11211 }],
    uhashring: [{}],
    twemproxy: [undefined, ...hashTags].flatMap((hashTag) =>
      Object.keys(TWEMPROXY_HASHES).map((hash) => ({ hash, hashTag }))
    ),
    nginx: [{}],
    couchbase: [{}],
    stable: [{}],
  };
  return Object.entries(settings).flatMap(([name, all]) =>
    all.map((options) => dialectByName(name, options))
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

/** The arguments that select a dialect on the command line. */
export function dialectArguments({ name, options = {} }: Settings): string[] {
  return ["--dialect", name].concat(
    Object.entries(options).flatMap(([option, value]) => {
      const flag = "--" + option.replace(/[A-Z]/g, "-$&").toLowerCase();
      if (value === true) return [flag];
      return typeof value === "object"
        ? Object.entries(value!).flatMap((pair) => [flag, pair.join("=")])
        : [flag, String(value)];
    }),
  );
}
