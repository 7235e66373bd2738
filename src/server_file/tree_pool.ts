// Reads a value that is known to be the pool: text, a list of servers, or an
// object of their weights.
import { show } from "../base/error.ts";
import { checkPoolSize, type PoolRules } from "../continuum/pool.ts";
import type { Context } from "../syntax/context.ts";
import { parseJson } from "../syntax/json.ts";
import {
  fieldsOf,
  itemsOf,
  lookUp,
  textOf,
  type Tree,
} from "../syntax/tree.ts";
import { IPV4, isComplete, mentionsServer } from "./address_shapes.ts";
import { readEntries } from "./entries.ts";
import { checkSpelling, type Entry } from "./entry.ts";
import { findParts, joinPort, type Part, readFields } from "./fields.ts";
import { rulesOf, type ServerLine, type Source } from "./format.ts";
import { cellsOf, opensAsJson, skipComments } from "./rows.ts";
import { ENVIRONMENT, POOL_NAME, wordsOf } from "./setting_names.ts";
import { insideBrackets, readServerLines } from "./server_lines.ts";
import { toServers } from "./weights.ts";

/** The pool's value, and the settings beside it that complete its servers. */
export interface PoolValue {
  readonly tree: Tree;
  readonly port?: Tree;
  readonly weights?: Tree;
  /** Whether no prefix or section ties the port to the servers. */
  readonly hasNoPrefix?: boolean;
}

const SHAPES = 'a pool must be a list such as ["a:11211"] or ' +
  '[{ "host": "a", "port": 11211, "weight": 2 }], or an object such as { "a:11211": 2 }';
/** `servicePort` or `tcp_port`, but not `transport`. */
const LIKE_A_PORT = /[a-z]Port$|[_-](port|PORT)$/;
/** A field and its value that say that a server is out of use. */
const RETIRED =
  /^((is_?)?(enabled|active)=(false|no|0)|(disabled|down|backup|retired)=(true|yes|1)|stat(us|e)=(down|disabled|inactive|offline|retired|decommissioned))$/i;
const MAX_FIELDS = 256;

/** Whether there is a `host:port` anywhere inside. */
export function holdsServer(tree: Tree): boolean {
  return mentionsServer(textOf(tree)) || itemsOf(tree).some(holdsServer) ||
    [...fieldsOf(tree)].some(([name, field]) =>
      mentionsServer(name) || holdsServer(field)
    );
}

/** Whether an object is one server, such as `{ host, port }`. */
export function isServer(tree: Tree): boolean {
  const { size } = fieldsOf(tree);
  if (size === 0 || size > MAX_FIELDS) return false;
  const names = [...fieldsOf(tree).keys()];
  const { address } = findParts(names);
  return address !== undefined && !names.some(isComplete) &&
    typeof lookUp(tree, names[address])?.value === "string";
}

/** Whether an object has a list of servers in it, and so is no server itself. */
export function hasInnerPool(tree: Tree): boolean {
  return [...fieldsOf(tree)].some(([key, field]) =>
    /[^s]s$/i.test(key)
      ? holdsServer(field) || POOL_NAME.test(wordsOf(key))
      : itemsOf(field).some(holdsServer)
  );
}

/** Whether an object's keys are addresses, as in `{ "a:11211": 2 }`. */
export function hasAddressKeys(tree: Tree): boolean {
  return [...fieldsOf(tree).keys()].some((key) =>
    mentionsServer(key) || IPV4.test(key)
  );
}

/** Whether an object maps hosts to weights, or names to servers. */
export function isPoolObject(tree: Tree): boolean {
  const isEntry = ([key, field]: [string, Tree]) =>
    field.value instanceof Map
      ? !ENVIRONMENT.test(key) && !hasInnerPool(field) &&
        (isServer(field) || lookUp(field, "weight") || lookUp(field, "vnodes"))
      : /[\d./]/.test(key) && /^\d+$/.test(textOf(field));
  return hasAddressKeys(tree) ||
    (fieldsOf(tree).size > 0 && [...fieldsOf(tree)].every(isEntry));
}

function scalarOf({ line, value, error }: Tree, context: Context): string {
  if (error) context.refuse(line, error);
  if (typeof value === "string" || typeof value === "number") {
    return String(value).trim();
  }
  context.refuse(line, { rule: SHAPES, found: value });
}

/** Reads `"a:11211:2"`, or the cells of `["a:11211", 2]`, as a line is read. */
function readText(text: string, line: number, context: Context): Entry[] {
  const row = { text, line };
  const cells = cellsOf(row);
  // A string has no comments, so what follows a # would be lost.
  if (cells.length === 0 || /(^|[\s,;]|:\d+)(#|\/\/)/.test(text)) {
    context.refuseRow(row, "a string in a pool must be an address");
  }
  return readEntries(cells, { row }, context);
}

/** Reads `{ host, port, weight }`. `address` is the key that it stood under. */
function readObject(
  { tree, address }: { tree: Tree; address?: string },
  { serverFields = [] }: PoolRules,
  context: Context,
): Entry {
  const given = [...fieldsOf(tree)].filter(([, { value }]) => value !== null);
  if (given.length > MAX_FIELDS) {
    context.refuse(tree.line, {
      rule: "a server must have at most 256 fields",
    });
  }
  const parts = Object.entries(findParts(given.map(([name]) => name)));
  const fields: Partial<Record<Part, string>> = { address };
  const extras: Record<string, unknown> = {};
  for (const [i, [name, field]] of given.entries()) {
    const part = parts.find(([, index]) => index === i)?.[0];
    if (part) fields[part as Part] = scalarOf(field, context);
    else if (serverFields.includes(name)) extras[name] = field.value;
    else {
      checkSpelling(name, field.line, context);
      const doubt = RETIRED.test(`${name}=${field.value}`)
        ? `kept a server in spite of its ${
          show(name)
        }; remove it if it is out of the pool`
        : holdsServer(field) &&
          `left out the address in the field ${show(name)}`;
      if (doubt) context.guess(field.line, doubt);
    }
  }
  const row = { line: tree.line, text: fields.address ?? "" };
  if (fields.weight === "") {
    context.refuseRow(row, "a weight must not be empty");
  }
  const entry = readFields(fields, row, context);
  const port = given.find(([name]) => LIKE_A_PORT.test(name))?.[0];
  if (port && !isComplete(entry.address)) {
    const advice = 'if it is the port, call it "port"';
    context.guess(tree.line, `left out ${show(port)}; ${advice}`);
  }
  return { ...entry, extras };
}

/** Reads one field of `{ "a:11211": 2 }` or of `{ alpha: { host, port } }`. */
function readField(
  [address, field]: [string, Tree],
  rules: PoolRules,
  context: Context,
): Entry {
  const { line, value } = field;
  if (isServer(field)) {
    if (isComplete(address)) context.refuse(line, { rule: SHAPES });
    return readObject({ tree: field }, rules, context);
  }
  if (!isComplete(address) && !/[\d.]/.test(address)) {
    // The value may be a password, so only its name is shown.
    if (typeof value !== "number") {
      context.refuse(line, { rule: SHAPES, found: address });
    }
    context.guess(line, `took ${show(address)} for an address`);
  }
  if (value instanceof Map) {
    return readObject({ tree: field, address }, rules, context);
  }
  const fields = { address, weight: scalarOf(field, context) };
  const entry = readFields(fields, { line, text: address }, context);
  // In `{ "cache-1": 11211 }` nothing says that the number is a weight.
  return { ...entry, namesWeight: isComplete(address) };
}

function readItem(tree: Tree, rules: PoolRules, context: Context): Entry[] {
  const { line, value } = tree;
  if (isServer(tree)) return [readObject({ tree }, rules, context)];
  if (value instanceof Map && value.size > 0) {
    checkPoolSize(value.size, context.action(line));
    return Array.from(value, (field) => readField(field, rules, context));
  }
  if (typeof value === "string") return readText(value, line, context);
  if (!Array.isArray(value)) {
    context.refuse(line, { rule: SHAPES, found: value });
  }
  const cells = value.map((cell) => scalarOf(cell, context));
  if (cells.length !== 3 || cells.some(isComplete)) {
    return readText(cells.join(" "), line, context);
  }
  // PHP's addServers takes [host, port, weight].
  const [address, port, weight] = cells;
  const row = { line, text: address };
  return [readFields({ address, port, weight }, row, context)];
}

function readTree(tree: Tree, rules: PoolRules, context: Context): Entry[] {
  const { line, value, error, comment = "" } = tree;
  if (error) context.refuse(line, error);
  if (mentionsServer(comment)) {
    context.guess(line, "took what follows ; for a comment");
  }
  if (typeof value === "string") {
    const span = skipComments({ text: value, line });
    // TOML's lists may have single quotes and comments, which JSON may not.
    if (!opensAsJson(span) || (insideBrackets(span) && /['#]/.test(value))) {
      return readServerLines(span, { isValue: true }, context).entries;
    }
    const json = parseJson(span, context);
    return readTree(lookUp(json, "servers") ?? json, rules, context);
  }
  const isOne = !Array.isArray(value) && fieldsOf(tree).size > 0;
  const entries: Entry[] = [];
  for (const item of isOne ? [tree] : itemsOf(tree)) {
    for (const entry of readItem(item, rules, context)) entries.push(entry);
    checkPoolSize(entries.length, context.action(item.line));
  }
  return entries;
}

/** The items of `3,1` or of `[3, 1]`; none where the setting is absent or empty. */
function listOf(tree: Tree | undefined, context: Context): string[] {
  if (!tree || tree.value === null) return [];
  if (Array.isArray(tree.value)) {
    return tree.value.map((item) => scalarOf(item, context));
  }
  return scalarOf(tree, context).match(/[^\s,;"'[\]]+/g) ?? [];
}

export function readPoolValue(pool: PoolValue, source: Source): ServerLine[] {
  const { context } = source;
  const rules = rulesOf(source);
  const entries = readTree(pool.tree, rules, context);
  const needsPort = entries.some(({ address }) => !isComplete(address));
  const ports = listOf(needsPort ? pool.port : undefined, context);
  const weights = listOf(pool.weights, context);
  const checkCount = ({ length }: string[], { line }: Tree, what: string) =>
    length === entries.length || context.refuse(line, {
      rule: `there must be a ${what} for each of the ${entries.length} servers`,
      found: length,
    });
  if (ports.length > 0 && pool.hasNoPrefix) {
    context.guess(
      pool.port!.line,
      "took this for the servers' port; if it is not, give each its own",
    );
  }
  if (ports.length > 1) checkCount(ports, pool.port!, "port");
  if (weights.length > 0) checkCount(weights, pool.weights!, "weight");

  const completed = entries.map((entry, i): Entry => {
    const port = ports[i] ?? ports[0];
    if (port && !isComplete(entry.address)) {
      const row = { line: pool.port!.line, text: port };
      const address = joinPort(entry.address, { port, row }, context);
      entry = { ...entry, address };
    }
    if (weights.length === 0) return entry;
    if (entry.weight !== undefined) {
      context.refuseRow(entry.row, "a server must have one weight");
    }
    return { ...entry, weight: weights[i], namesWeight: true };
  });
  return toServers(completed, rules, context);
}
