// What `identify` gives. It is plain JSON, and `ketama identify --json` prints it.

/** What every explanation of the keys says, be it a ring or a scheme. */
export interface Explanation {
  /** The settings that differ from the defaults, as JSON values. */
  options: Readonly<Record<string, unknown>>;
  /** What was put before each key to explain it, or `null`. */
  addedPrefix: string | null;
  /** What was taken off the front of each key that has it, or `null`. */
  droppedPrefix: string | null;
  /** Further prefixes that were taken off, where each application has its own. */
  otherDroppedPrefixes: string[];
  /** Whether the client hashes its prefix; `null` where no prefix is known. */
  hashesPrefix: boolean | null;
  /** How many of the keys it puts where they were seen. */
  explained: number;
  /**
   * At most how likely it is that any of the explanations tried would do as
   * well by luck, from 0 to 1. None is named unless this is below 0.001.
   */
  chance: number;
}

/** A dialect, or a port of one that has mistakes, as an explanation. */
export interface DialectExplanation extends Explanation {
  /** The dialect's name. With `options` it is what `dialectByName` takes. */
  dialect: string;
  /** The code that builds the dialect's ring, without the mistakes. */
  code: string;
  /** Whether it takes every weight for 1, in place of the pool's weights. */
  equalWeights: boolean;
  /** The ids of the kit's mistakes that the client has. */
  mistakes: string[];
}

/** A dialect that explains the keys. */
export interface Match extends DialectExplanation {
  /** From 1. Explanations in one group agree on this pool. */
  group: number;
}

/** A scheme that explains the keys: a way to pick servers that is no 32-bit ring. */
export interface SchemeMatch extends Explanation {
  /** Its permanent id, such as `php-modulo`. */
  scheme: string;
  /** Which client does this, and what it does. */
  summary: string;
  /** What to set in that client to get a ring. */
  remedy: string;
  /** From 1. Explanations in one group agree on this pool. */
  group: number;
}

/** A key that was not seen where the best explanation puts it. */
export interface Miss {
  /** The key. Bytes are decoded as UTF-8. */
  key: string;
  /** Where it was seen. */
  address: string;
  /** Where the explanation puts it. */
  expected: string;
}

/** What {@linkcode identify} gives. */
export interface Identification {
  /**
   * - `"exact"`: what is named explains every key.
   * - `"partial"`: it explains far more than chance would, but misses some.
   * - `"too-few"`: nothing is named, since these keys cannot rule out luck.
   * - `"none"`: nothing is named, since nothing explains most of the keys.
   */
  verdict: "exact" | "partial" | "too-few" | "none";
  /** How many keys were given. */
  keys: number;
  /** The dialects that explain the keys best, the likeliest first. */
  matches: Match[];
  /** The ids of the schemes that do. */
  schemes: string[];
  /** The same schemes, with their settings and remedies. */
  schemeMatches: SchemeMatch[];
  /** The keys that group 1 does not explain. */
  missed: Miss[];
  /** What explains the missed keys, as when a second client writes to the pool. */
  rest: Identification | null;
  /** Keys that tell the groups apart, each with its address in every group. */
  tellingKeys: { key: string; addresses: string[] }[];
  /** The dialect that explains most keys, whether or not it is named. */
  nearest: DialectExplanation;
  /** The next two dialects after `nearest`. */
  runnersUp: DialectExplanation[];
  /** The addresses at which keys were seen, but which the pool lacks. */
  unknownAddresses: string[];
  /** The addresses of the pool at which no key was seen. */
  unseenAddresses: string[];
}
