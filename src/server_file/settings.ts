// Finds what could be the pool among settings. Variables, INI sections, JSON,
// YAML and source code all come here as the same kind of tree.
import { isSecretName } from "../base/printable.ts";
import { countLineEnds } from "../syntax/lines.ts";
import {
  fieldsOf,
  itemsOf,
  lookUp,
  textOf,
  type Tree,
} from "../syntax/tree.ts";
import { findAddresses, mentionsServer } from "./address_shapes.ts";
import { PLAIN_WORD } from "./doubts.ts";
import type { Candidate, Source } from "./format.ts";
import {
  HOST_WORD,
  NEVER_A_POOL,
  NUMBERED,
  OTHER_SERVICE,
  POOL_NAME,
  POOL_NAME_WITH_ADDRESSES,
  SHARDED_SERVICE,
  wordsOf,
} from "./setting_names.ts";
import {
  holdsServer,
  isPoolObject,
  isServer,
  type PoolValue,
  readPoolValue,
} from "./tree_pool.ts";

export type Field = [key: string, tree: Tree];

/** A value, with the `port` and the `weights` that share its prefix. */
interface Setting extends PoolValue {
  readonly path: readonly string[];
  /** Its name in words. A bare `host` or `servers` has its parent's before it. */
  readonly name: string;
}

const MAX_CANDIDATES = 10_000;
/** A name or a value without this is no candidate, and needs no closer look. */
const HINT = /serv|host|node|addr|cache|pool|endpoint|ur[il]|ip|:[\d/]/i;
/** `NAME=value`, as an item of Docker Compose's `environment`. */
const ASSIGNMENT = /^([A-Za-z_][\w.]*)=(.*)/s;
const COUNT_OR_SWITCH = /^(\d+|true|false|yes|no|on|off)$/i;

const ONE_CELL = /^[^\s,;]+$/;
/** One URL such as `redis://a`, or any number such as `postgres://a`. */
const OTHER_URL =
  /^(?!memcache|tcp)(?:[\w+:]+:\/\/[^\s,;]*$|(?!http|redis)[\w+:]+:\/\/)/i;
/** `# NAME=…`, or `# name:` with what stands on that line and the next. */
const COMMENTED_OUT =
  /^[ \t]{0,64}[#;/]{1,4}[ \t-]{0,64}(?:export )?["':]?([\w.-]{1,256})["']?[ \t]{0,8}(?:=|:(?=(.*\s{0,2}.*)))/gm;

/** The variable that an item sets: `NAME=value`, or `{ name, value }`. */
function asVariable(item: Tree): Field | undefined {
  const [, name, value] = ASSIGNMENT.exec(textOf(item)) ?? [];
  if (name) return [name, { line: item.line, value }];
  const field = lookUp(item, "value");
  return field && [textOf(lookUp(item, "name")), field];
}

/** The settings inside a value; none if it is a list of servers, or a scalar. */
export function settingsIn(tree: Tree): Field[] {
  const items = itemsOf(tree);
  const isListed = (item: Tree) =>
    isPoolObject(item) ||
    ((isServer(item) || lookUp(item, "weight")) && !lookUp(item, "servers")) ||
    (!(item.value instanceof Map) && !asVariable(item) && holdsServer(item));
  if (items.some(isListed)) return [];
  return [...fieldsOf(tree)].concat(items.flatMap((item, i) => {
    const variable = asVariable(item);
    if (variable) return [variable];
    const name = textOf(lookUp(item, "name")) || String(i);
    return item.value instanceof Map ? [[name, item] as Field] : [];
  }));
}

/** Makes one list of `server1.host`, `server1.port`, `server2.host` and so on. */
function gatherNumbered(fields: Field[], taken: Set<Tree>): Field[] {
  const lists = new Map<string, Map<string, Tree>[]>();
  const numbered = new Set(
    fields.flatMap(([key]) => /\d/.test(key) ? wordsOf(key) : []),
  );
  for (const [key, tree] of numbered.size > 0 ? fields : []) {
    const words = wordsOf(key);
    // Beside `HOST_2` and no `HOST_1`, `HOST` is the first.
    const isFirst = numbered.has(`${words} 2`) && !numbered.has(`${words} 1`);
    const [, prefix, before, number, after] =
      NUMBERED.exec(isFirst ? `${words} 1` : words) ?? [];
    const part = before ?? after;
    const isServerName = prefix && /(cache|server|node)s?$/.test(prefix);
    const isPart = tree.value instanceof Map
      ? isServer(tree)
      : typeof tree.value !== "object" && !/[,;\s]/.test(textOf(tree));
    if (!isServerName || !isPart || number.length > 4) continue;
    const name = prefix.replace(/ ?(server|node)?s?$/, " servers").trim();
    if (!lists.has(name)) lists.set(name, []);
    const server = lists.get(name)![Number(number)] ??= new Map(fieldsOf(tree));
    if (!(tree.value instanceof Map)) server.set(part ?? "address", tree);
    taken.add(tree);
  }
  return Array.from(lists, ([name, servers]) => {
    const items = servers.flatMap((value) => [
      { line: [...value.values()][0].line, value },
    ]);
    return [name.replaceAll(" ", "."), { line: items[0].line, value: items }];
  });
}

function* walk(
  fields: Field[],
  path: string[],
  wanted = "",
): Generator<Setting> {
  const numbered = new Set<Tree>();
  let byName: Map<string, Tree> | undefined;
  const sibling = (...words: string[]) =>
    (byName ??= new Map(fields.map(([key, tree]) => [wordsOf(key), tree])))
      .get(words.join(" ").trim());

  for (const [key, tree] of fields.concat(gatherNumbered(fields, numbered))) {
    const isWanted = wanted === key || wanted.endsWith(`/${key}`);
    const isScalar = typeof tree.value !== "object";
    const isPlain = isScalar && fields.length > 1 &&
      !HINT.test(`${key} ${tree.value}`);
    if (!isWanted && (isPlain || numbered.has(tree))) continue;
    const words = wordsOf(key);
    const hostWord = HOST_WORD.exec(words);
    const isPool = isPoolObject(tree) &&
      (hostWord || POOL_NAME_WITH_ADDRESSES.test(words) || isWanted);
    // systemd writes `Environment=NAME=value`.
    const items = isScalar && key === "Environment"
      ? { ...tree, value: [tree] }
      : tree;
    const inner = isPool ? [] : settingsIn(items);
    if (inner.length > 0) {
      // Every service of a Compose file has these, so they tell none apart.
      const innerPath = /^env(ironment)?$/i.test(key) ? path : [...path, key];
      yield* walk(inner, innerPath, wanted);
      continue;
    }
    const prefix = words.slice(0, hostWord?.index);
    const beside = (name: string) =>
      sibling(words, name) ??
        sibling(prefix, name) ?? sibling(prefix, "server", name);
    // A variable called PORT is the application's own.
    const hasPort = prefix || !/^[A-Z]+$/.test(key);
    yield {
      tree,
      path: [...path, key],
      name: hostWord?.index === 0
        ? `${wordsOf(path.at(-1) ?? "")} ${words}`.trim()
        : words,
      port: hasPort
        ? beside("port") ?? beside("ports") ?? beside("default port")
        : undefined,
      hasNoPrefix: !prefix && path.length === 0,
      weights: beside("weights") ??
        (prefix || !/s$/.test(words) ? beside("weight") : undefined),
    };
  }
}

function isEmpty({ value, error }: Tree): boolean {
  if (value instanceof Map) return value.size === 0;
  return !error && (value === null || /^\s*~?$/.test(String(value)));
}

/** Whether a value has a `host:port` in it, or a server such as `{ host, port }`. */
function hasAddress(tree: Tree): boolean {
  return textOf(tree)
    ? !findAddresses(textOf(tree)).next().done
    : holdsServer(tree) || itemsOf(tree).some(isServer);
}

/** Whether a value with no port in it is still meant as servers. */
function hasBareNames({ tree, name }: Setting, isOnly: boolean): boolean {
  const text = textOf(tree);
  const isList = itemsOf(tree).length > 0;
  if (/memcache$/.test(name) && (isList || text.includes(","))) return true;
  if (isList && /^(hosts|nodes)$|servers$/.test(name)) return true;
  const first = text || textOf(itemsOf(tree)[0]);
  if (/^(origins|backends|upstreams)$/.test(name) && first.includes("://")) {
    return true;
  }
  // A file's only variable is, unless it holds a word such as `production`.
  return isOnly &&
    (POOL_NAME_WITH_ADDRESSES.test(name) || HOST_WORD.test(name) ||
      !PLAIN_WORD.test(text.replace(";", "")));
}

/** What a setting is, going by its own name and value. */
function rankOf(
  setting: Setting,
  { isOnly, isVariable }: { isOnly: boolean; isVariable: boolean },
): Candidate["rank"] {
  const { tree, path, name, port } = setting;
  const key = path.at(-1)!;
  const text = textOf(tree);
  const isOtherService = OTHER_SERVICE.test(name);
  if (
    isSecretName(key) || NEVER_A_POOL.test(name) || COUNT_OR_SWITCH.test(text)
  ) return "none";
  if (POOL_NAME.test(name) || (!isOtherService && wordsOf(key) === "servers")) {
    return isEmpty(tree) ? "unset" : "named";
  }
  if (path.some(isSecretName) || tree.value === null) return "none";
  if (!hasAddress(tree) && !hasBareNames(setting, isOnly)) {
    // Most programs have a host and a port, so those must be a cache's to count.
    if (!port || !HOST_WORD.test(name)) return "none";
    return /cache/.test(name) && !isOtherService ? "addresses" : "other";
  }
  if (POOL_NAME_WITH_ADDRESSES.test(name) || /^memcached?:/i.test(text)) {
    return "named";
  }
  if ((isOtherService && !SHARDED_SERVICE.test(name)) || OTHER_URL.test(text)) {
    return "other";
  }
  // Deep in JSON or YAML, one address under any name is likely another service's.
  const isStray = !isVariable && ONE_CELL.test(text) && !/cache|s$/.test(name);
  return isStray ? "other" : "addresses";
}

/** The first comment that sets a variable with a pool's name. */
function findCommentedOut(source: Source): Candidate[] {
  for (
    const { 1: key, 2: after, index } of source.text.matchAll(COMMENTED_OUT)
  ) {
    if (!HINT.test(key) || !POOL_NAME.test(wordsOf(key))) continue;
    if (after !== undefined && !mentionsServer(after)) continue;
    const line = source.line + countLineEnds(source.text, 0, index);
    const read = () => ({ servers: [] });
    return [{ rank: "unset", path: [key], line, read }];
  }
  return [];
}

/** Whether the option `pool` is a setting's name, or the section of its `hosts`. */
function isNamedBy(
  wanted: string | undefined,
  { path, name }: Setting,
): boolean {
  return wanted !== undefined && (`/${wanted}`.endsWith(`/${path.at(-1)}`) ||
    (path.includes(wanted) && HOST_WORD.test(name)));
}

/** The candidates among `fields`. `layout` says what they are, for `ketama check`. */
export function findSettings(
  fields: Field[],
  source: Source,
  layout?: string,
): (Candidate & Setting)[] {
  const { context, options: { pool: wanted } } = source;
  const found: (Candidate & Setting)[] = [];
  const seen = new Set<string>();
  let [isAlone, only] = [fields.length === 1, fields[0]?.[1]];
  while (isAlone && only.value instanceof Map) {
    [isAlone, only] = [only.value.size === 1, [...only.value.values()][0]];
  }
  for (const setting of walk(fields, [], wanted)) {
    const { tree, path, port, weights } = setting;
    const isOnly = isAlone && tree === only &&
      (!!layout || HOST_WORD.test(setting.name));
    let rank = rankOf(setting, {
      isOnly,
      isVariable: !!layout || path.length === 1 || !/[a-z]/.test(path.at(-1)!),
    });
    // Services mostly repeat a variable, and with one value that is one pool.
    const parts = [tree, port, weights].map(textOf);
    const identity = parts[0] && !/[a-z]/.test(path.at(-1)!) &&
      [path.at(-1), ...parts].join("\n");
    if (identity && seen.has(identity)) rank = "none";
    if (rank !== "none") seen.add(identity || "");
    else if (!isNamedBy(wanted, setting)) continue;
    const read = () => ({ servers: readPoolValue(setting, source), layout });
    if (
      found.push({ ...setting, rank, line: tree.line, isOnly, read }) >
        MAX_CANDIDATES
    ) {
      context.refuseSize(tree.line, "10,000 settings that hold addresses");
    }
  }
  return found;
}

/** Weighs the candidates of a whole file against each other. */
export function rankTogether(
  found: (Candidate & Partial<Setting>)[],
  source: Source,
): Candidate[] {
  const isSingle = ({ name = "s" }) => !/(s|list|pool|cache|path)$/.test(name);
  const isWritten = ({ tree }: Partial<Setting>) => tree && holdsServer(tree);
  const named = found.filter(({ rank }) => rank === "named");
  const hasList = named.some((each) => !isSingle(each) && isWritten(each));
  const hasOthers = found.some((each) =>
    each.rank === "other" && isWritten(each)
  );
  const ranked = found.map((each): Candidate => {
    // MEMCACHED_HOST=localhost is a default that MEMCACHED_SERVERS=a:1 replaces.
    const isReplaced = each.rank === "named" && hasList && !isWritten(each) &&
      isSingle(each);
    // Among other services' addresses, one more is likely a service's too.
    const isOneMore = each.rank === "addresses" && hasOthers &&
      isSingle(each) &&
      !each.name!.includes("cache") && ONE_CELL.test(textOf(each.tree));
    return isReplaced || isOneMore ? { ...each, rank: "other" } : each;
  });
  return named.length > 0 ? ranked : ranked.concat(findCommentedOut(source));
}
