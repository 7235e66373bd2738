// Tells how a pool is written, and reads it that way.
import { show } from "../base/error.ts";
import { checkPoolSize, type PoolRules } from "../continuum/pool.ts";
import { isIpv6, mentionsServer } from "./address_shapes.ts";
import type { Context, Passage } from "./context.ts";
import { warnOfDoubts } from "./doubts.ts";
import type { Entry } from "./entry.ts";
import { isJson, parseJson } from "./json_tree.ts";
import { skipComments } from "./rows.ts";
import { type Layout, type Listing, readServerLines } from "./server_lines.ts";
import { readTreePool } from "./tree_pool.ts";
import { findVariable } from "./variables.ts";
import { type ServerLine, weigh } from "./weights.ts";

/** What the reader needs to know of the dialect. */
export type DialectRules = PoolRules & { readonly name?: string };

export interface ListingOptions {
  readonly rules: DialectRules;
  /** The variable to take, where there are several. */
  readonly pool?: string;
}

/** `[a:1, b:1]`, which is a list to YAML though not to JSON. */
const BARE_LIST = /^\s*\[([^[\]"'“{]*)\]\s*$/;
/** One line that could be a path. A colon is allowed only as in `C:\` or `file:`. */
const PATH = /^(?:file:|[a-z]:(?=[\\/]))?[^:,;\t\r\n]{1,4096}$/i;
/** `./pool`, `C:\pool`, `config/pool` or `/etc/pool`, and `pool.txt`. */
const FILE_NAME =
  /^(file:|[^/\s]+\/|\/etc\/|.*\\)|\.(servers|txt|conf|cfg|config|json|ya?ml|[ct]sv|ini|env|lst|list|toml|properties)$/i;
/** Where sockets are kept, and what they are called. */
const SOCKET = /sock|^\/(var\/)?run\/[^.]*$/i;

/** All that a failed request leaves in a file, or PHP makes of an array. */
const FAILURE = /^\s*(ERROR|Error|Unauthorized|Forbidden|Array)\s*$/;

/** `Ring.parse("./pool.servers")` would be a ring of one server of that name. */
function checkIsNotFileName({ text, line }: Passage, context: Context): void {
  const path = text.trim().replace(/^["'](.*)["']$/, "$1");
  if (!PATH.test(path) || SOCKET.test(path) || /\s\d+$|\s#/.test(path)) return;
  if (FILE_NAME.test(path)) {
    context.refuse(line, {
      rule: "it needs the file's text, not its name",
      found: path,
      remedy: "read the file first, or use watchRing",
    });
  }
  if (/^\/\S*$/.test(path)) {
    context.guess(
      line,
      `took ${show(path)} for a socket; if it is a file, pass its text`,
    );
  }
}

function readValue(
  passage: Passage,
  rules: DialectRules,
  context: Context,
): Listing {
  const { text, line } = passage;
  const inside = BARE_LIST.exec(text)?.[1];
  if (inside && mentionsServer(inside) && !isIpv6(inside)) {
    const { entries } = readServerLines({ text: inside, line }, context);
    return { entries, layout: "YAML" };
  }
  if (isJson(passage)) {
    const tree = parseJson(passage, context);
    return { entries: readTreePool(tree, rules, context), layout: "JSON" };
  }
  if (FAILURE.test(text)) {
    context.refuseRow(
      passage,
      "it has no servers",
      "see whether what wrote it failed",
    );
  }
  checkIsNotFileName(passage, context);
  return readServerLines(passage, context);
}

/** To Graphite's carbon, what follows the port is an instance and no weight. */
function keepInstance(entry: Entry): Entry {
  const { row, address, weight, isJoined, name } = entry;
  return isJoined && !name ? { row, address: `${address}:${weight}` } : entry;
}

/** Checks the entries as a pool, and gives its servers. */
export function toServers(
  entries: Entry[],
  rules: DialectRules,
  context: Context,
): ServerLine[] {
  checkPoolSize(entries.length, context.action());
  if (rules.name === "carbon") entries = entries.map(keepInstance);
  const servers = weigh(entries, rules, context);
  warnOfDoubts(entries, context);
  return servers;
}

/** Reads a pool in any form that needs no other program's rules. */
export function readListing(
  file: Passage,
  { rules, pool }: ListingOptions,
  context: Context,
): { layout: Layout; servers: ServerLine[] } {
  const passage = skipComments(file);
  const variable = findVariable(passage, pool, context);
  const value = variable ? skipComments(variable) : passage;
  const { entries, layout } = readValue(value, rules, context);
  return {
    layout: variable ? "variable" : layout,
    servers: toServers(entries, rules, context),
  };
}
