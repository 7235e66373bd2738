// A list of servers in Python, Ruby or PHP, alone or among an application's
// settings. Only a literal is read, since nothing here runs the code.
import { show } from "../../base/error.ts";
import { isSecretName } from "../../base/printable.ts";
import { mentionsServer } from "../../server_file/address_shapes.ts";
import type { Context, Passage } from "../../server_file/context.ts";
import { toServers } from "../../server_file/listing.ts";
import { holdsServer, type Tree } from "../../server_file/tree.ts";
import { readTreePool } from "../../server_file/tree_pool.ts";
import { likelyPools, readVariables } from "../../server_file/variables.ts";
import type { FoundPool, PoolFormat } from "../format.ts";
import { NESTED_LIST } from "./nested_list.ts";
import {
  type Literal,
  readArguments,
  readLiteral,
  type Token,
  tokenize,
} from "./source_syntax.ts";

/** What no server file, variable or JSON has. */
const SIGNS_OF_CODE = [
  // Nothing but a list: `['a:1']`, `("a:1", "b:2")` or `%w[a:1 b:2]`.
  /^\s*(\[\s*(#.*[\r\n]\s*){0,64}([[(]\s*)?'|(\[\s*|array)?\(\s*['"]|%w[[(])/,
  // A variable that is set to one: `$pool = [`, or `POOL = ['`.
  /^[ \t]{0,64}(\$\w{1,64}[ \t]{0,8}=\s{0,8}(\[|array\()|\w{1,64} ?= ?\[\s{0,64}[[(]?')/m,
  // `pool = ["a:1",]`, as TOML and Python allow.
  /^[ \t]{0,64}\w{1,64} ?= ?\[\s{0,64}"[^\]=]*,\s{0,64}\]/m,
  // Django's and Rails's settings.
  /^[ \t]{0,64}(CACHES ?= ?\{|["']LOCATION["']:)/m,
  /:(mem_cache|dalli)_store\b/,
];
const RAILS_STORE = /^:(mem_cache|dalli)_store$/;

export function isSourceCode(text: string): boolean {
  return SIGNS_OF_CODE.some((sign) => sign.test(text));
}

/** A place in the code where a pool may stand. */
interface Setting {
  readonly path: string[];
  /** The index of its value's first token. */
  readonly start: number;
  /** Its value, unless the code computes that. */
  readonly literal?: Literal;
  /** Whether Django or Rails keeps a cache's servers there. */
  readonly isCache?: boolean;
}

function* settingsOf(tokens: Token[]): Generator<Setting> {
  yield { path: [], start: 0, literal: readLiteral(tokens, 0) };
  // Django names each cache: `'default': { 'LOCATION': … }`.
  const owners: string[] = [];
  for (const [i, { text, isString }] of tokens.entries()) {
    const next = tokens[i + 1]?.text;
    const start = i + 2;
    if (!isString && text === "{") owners.push(tokens[i - 2]?.text ?? "");
    if (!isString && text === "}") owners.pop();
    if (text === "LOCATION" && next === ":") {
      const path = [`line-${tokens[i].line}`, owners.at(-1) ?? text];
      yield { path, start, literal: readLiteral(tokens, start), isCache: true };
    } else if (RAILS_STORE.test(text) && next === ",") {
      const path = [`line-${tokens[i].line}`, text.slice(1)];
      const literal = readArguments(tokens, start);
      yield { path, start, literal, isCache: true };
    } else if (next === "=" && /\w/.test(text) && !isSecretName(text)) {
      const path = [`line-${tokens[i].line}`, text.replace(/^\$/, "")];
      yield { path, start, literal: readLiteral(tokens, start) };
    }
  }
}

/** Whether the literal is the whole of a text, or a variable's list of servers. */
function isPool({ path, literal, isCache }: Setting, tokens: Token[]): boolean {
  if (isCache) return true;
  if (/servers$/i.test(path[1] ?? "")) return true;
  if (!literal || !Array.isArray(literal.tree.value)) return false;
  if (path.length === 0) return literal.end >= tokens.length - 1;
  return holdsServer(literal.tree);
}

/** Code may add to a list, so what stands elsewhere could belong to the pool. */
function warnOfOthers(
  { path, start, literal, isCache }: Setting,
  { tokens, isNamed }: { tokens: Token[]; isNamed: boolean },
  context: Context,
): void {
  const name = show(path.at(-1));
  const variable = isCache ? undefined : tokens[start - 2]?.text;
  const later = tokens.slice(literal!.end);
  // `POOL.append(…)`, `POOL += …` or `$pool[] = …`.
  const change = later.find(({ text }, i) =>
    text === variable && /^[.+[<-]$/.test(later[i + 1]?.text ?? "")
  );
  const other = [...tokens.slice(0, start), ...later]
    .find(({ text }) => mentionsServer(text));
  if (change) {
    context.guess(change.line, `left out what this line does to ${name}`);
  } else if (other && !isNamed) {
    context.guess(
      other.line,
      `took ${name} for the pool, and left out the address on this line`,
    );
  }
}

/** Django's other caches have a table, a folder or a label for their `LOCATION`. */
function isBareName({ value }: Tree): boolean {
  return typeof value === "string" && !value.includes(":");
}

function valueOf(setting: Setting, tokens: Token[], context: Context): Tree {
  return setting.literal?.tree ??
    context.refuse(tokens[setting.start - 1].line, {
      rule: "the servers are quoted addresses, with commas between them",
      remedy: "if code computes them, pass the list that it gives",
    });
}

/** A `.env` or an INI file may have some other list in brackets, beside its pool. */
function hasPlainVariable(passage: Passage, context: Context): boolean {
  const variables = readVariables(passage, context) ?? [];
  return likelyPools(variables).some(({ text }) => !/^[[{]/.test(text));
}

function findInCode(passage: Passage, context: Context): FoundPool[] {
  const tokens = tokenize(passage, context);
  const found = [...settingsOf(tokens)].filter((each) => isPool(each, tokens));
  const hasCache = found.some(({ isCache }) => isCache);
  if (!hasCache && hasPlainVariable(passage, context)) return [];
  return found.map((setting): FoundPool => ({
    format: NESTED_LIST,
    path: setting.path,
    isPlain: !setting.isCache,
    read(settings) {
      const rules = settings.rules();
      const tree = valueOf(setting, tokens, context);
      if (setting.isCache && isBareName(tree)) {
        context.guess(
          tree.line,
          "took this for servers, though it has no port; it may be another kind of cache",
        );
      }
      warnOfOthers(setting, { tokens, isNamed: settings.isNamed }, context);
      const entries = readTreePool(tree, rules, context);
      return { servers: toServers(entries, rules, context) };
    },
  }));
}

export const SOURCE_CODE: PoolFormat = {
  ...NESTED_LIST,
  find: ({ passage, tree }, context) =>
    !tree && isSourceCode(passage.text) ? findInCode(passage, context) : [],
};
