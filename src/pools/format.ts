// What a format of configuration is. Each is a file in formats/, and a row in
// the table of find_pools.ts.
import type { Dialect } from "../continuum/dialect.ts";
import type { Context, Passage } from "../server_file/context.ts";
import type { DialectRules } from "../server_file/listing.ts";
import type { Tree } from "../server_file/tree.ts";
import type { ServerLine } from "../server_file/weights.ts";

/** A text, or one JSON or YAML document in it. */
export interface Document {
  readonly passage: Passage;
  readonly syntax: "JSON" | "YAML" | "other";
  /** What JSON or YAML parsed to. */
  readonly tree?: Tree;
  /** The first use of YAML beyond plain blocks, such as "an anchor". */
  readonly feature?: { readonly line: number; readonly name: string };
}

/** What a configuration says of one pool. */
export interface Configuration {
  readonly servers: ServerLine[];
  readonly dialect?: Pick<Dialect, "name" | "options">;
}

export interface ReadSettings {
  /** What `$HOST` stands for. */
  readonly host?: string;
  /** Whether the pool was asked for by its name. */
  readonly isNamed: boolean;
  /** Whether a pool that is no ring will do, since only its servers are wanted. */
  readonly takesAnyPool?: boolean;
  /** The rules for a list that brings no dialect. */
  rules(): DialectRules;
}

/** A pool that a file holds. It is read, and judged, only if it is chosen. */
export interface FoundPool {
  readonly format: PoolFormat;
  /** The names that lead to it, such as a ConfigMap's, its key and its own. */
  readonly path: readonly string[];
  /** Whether it is any list of addresses, which a program's pool comes before. */
  readonly isPlain?: boolean;
  read(settings: ReadSettings): Configuration;
}

export interface PoolFormat {
  /** What `readPool` gives as `format`. */
  readonly name: string;
  /** What messages call such a file. */
  readonly title: string;
  /** The pools of a document; none if it is in another format. */
  find(
    document: Document,
    context: Context,
    findInside: (passage: Passage) => FoundPool[],
  ): FoundPool[];
}
