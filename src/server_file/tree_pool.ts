// Reads a pool that is data: a list of servers, or an object of their weights.
import { show } from "../base/error.ts";
import { checkPoolSize, type PoolRules } from "../continuum/pool.ts";
import { isComplete } from "./address_shapes.ts";
import type { Context } from "./context.ts";
import { readEntries } from "./entries.ts";
import { checkSpelling, type Entry } from "./entry.ts";
import { findParts, type Part, type Parts, readFields } from "./fields.ts";
import { cellsOf } from "./rows.ts";
import { fieldsOf, holdsServer, lookUp, type Tree } from "./tree.ts";

const SHAPES =
  'a pool is a list such as ["a:11211"] or [{ "host": "a", "port": 11211, "weight": 2 }], ' +
  'or an object such as { "a:11211": 2 }';

/** The fields under which an object may keep the pool. */
const WRAPPERS = ["servers", "nodes", "hosts"];

/** `servicePort` or `tcp_port`, but not `transport`. */
const LIKE_A_PORT = /[a-z]Port$|[_-](port|PORT)$/;

/** A field and its value that say that a server is out of use. */
const RETIRED =
  /^((is_?)?(enabled|active)=(false|no|0)|(disabled|down|backup|retired)=(true|yes|1)|stat(us|e)=(down|disabled|inactive|offline|retired|decommissioned))$/i;

/** A server's other fields are allowed, and so many are enough for anyone. */
const MOST_FIELDS = 256;

function textOf({ line, value }: Tree, context: Context): string {
  if (typeof value === "string" || typeof value === "number") {
    return String(value).trim();
  }
  context.refuse(line, { rule: SHAPES, found: value });
}

/** Reads `"a:11211:2"`, or the cells of `["a:11211", 2]`, as a line is read. */
function readText(text: string, line: number, context: Context): Entry[] {
  const row = { text, line };
  const cells = cellsOf(row, context);
  // A string has no comments, so what follows a # would be lost.
  if (cells.length === 0 || /(^|[\s,;]|:\d+)(#|\/\/)/.test(text)) {
    context.refuseRow(row, "a string in a pool is an address");
  }
  return readEntries(cells, { row, isWholePool: false }, context);
}

function checkUnusedField(name: string, tree: Tree, context: Context): void {
  checkSpelling(name, tree.line, context);
  if (RETIRED.test(`${name}=${tree.value}`)) {
    context.guess(
      tree.line,
      `kept a server in spite of its ${
        show(name)
      }; remove it if it is out of the pool`,
    );
  }
  if (holdsServer(tree)) {
    context.guess(tree.line, `left out the address in the field ${show(name)}`);
  }
}

/** Reads `{ host, port, weight }`. `address` is the key that it stood under. */
function readObject(
  { tree, address }: { tree: Tree; address?: string },
  { serverFields = [] }: PoolRules,
  context: Context,
): Entry {
  const given = [...fieldsOf(tree)].filter(([, { value }]) => value !== null);
  if (given.length > MOST_FIELDS) {
    context.refuse(tree.line, { rule: "a server has at most 256 fields" });
  }
  const parts = Object.entries(findParts(given.map(([name]) => name)));
  const fields: Parts<string> = { address };
  const extras: Record<string, unknown> = {};
  for (const [i, [name, field]] of given.entries()) {
    const part = parts.find(([, index]) => index === i)?.[0] as
      | Part
      | undefined;
    if (part) fields[part] = textOf(field, context);
    else if (serverFields.includes(name)) extras[name] = field.value;
    else checkUnusedField(name, field, context);
  }
  const row = { line: tree.line, text: fields.address ?? "" };
  if (fields.weight === "") context.refuseRow(row, "a weight is not empty");
  const entry = readFields(fields, row, context);
  const port = given.find(([name]) => LIKE_A_PORT.test(name))?.[0];
  if (port && !isComplete(entry.address)) {
    context.guess(
      tree.line,
      `left out ${show(port)}; if it is the port, call it "port"`,
    );
  }
  return { ...entry, extras };
}

/** Whether an object is one server, and not a map from addresses to weights. */
function isServer(tree: Tree): boolean {
  const names = [...fieldsOf(tree).keys()];
  if (names.length > MOST_FIELDS || names.some(isComplete)) return false;
  const { address } = findParts(names);
  return address !== undefined &&
    typeof lookUp(tree, names[address])?.value === "string";
}

function* readWeights(
  tree: Tree,
  rules: PoolRules,
  context: Context,
): Generator<Entry> {
  for (const [address, field] of fieldsOf(tree)) {
    const { line, value } = field;
    const couldBeSetting = !isComplete(address) && !/[\d.]/.test(address);
    if (isServer(field)) {
      if (isComplete(address)) context.refuse(line, { rule: SHAPES });
      yield readObject({ tree: field }, rules, context);
    } else if (couldBeSetting && typeof value !== "number") {
      // The value may be a password, so only its name is shown.
      context.refuse(line, { rule: SHAPES, found: address });
    } else if (value instanceof Map) {
      yield readObject({ tree: field, address }, rules, context);
    } else {
      if (couldBeSetting) {
        context.guess(line, `took ${show(address)} for an address`);
      }
      const fields = { address, weight: textOf(field, context) };
      const entry = readFields(fields, { line, text: address }, context);
      // In `{ "cache-1": 11211 }` nothing says that the number is a weight.
      yield { ...entry, namesWeight: isComplete(address) };
    }
  }
}

function readItem(
  tree: Tree,
  rules: PoolRules,
  context: Context,
): Iterable<Entry> {
  const { line, value } = tree;
  if (isServer(tree)) return [readObject({ tree }, rules, context)];
  if (value instanceof Map && value.size > 0) {
    return readWeights(tree, rules, context);
  }
  if (typeof value === "string") return readText(value, line, context);
  if (!Array.isArray(value)) {
    context.refuse(line, { rule: SHAPES, found: value });
  }
  const cells = value.map((cell) => textOf(cell, context));
  if (cells.length !== 3 || cells.some(isComplete)) {
    return readText(cells.join(" "), line, context);
  }
  // PHP's addServers takes [host, port, weight].
  const [address, port, weight] = cells;
  const row = { line, text: address };
  return [readFields({ address, port, weight }, row, context)];
}

/** Takes the pool out of `{ "servers": … }`. */
function unwrap(tree: Tree, context: Context): Tree {
  const key = WRAPPERS.find((name) => lookUp(tree, name));
  const servers = key && lookUp(tree, key);
  if (!servers || typeof servers.value === "number") return tree;
  const others = [...fieldsOf(tree).keys()].filter((name) => name !== key);
  if (others.length > 0) {
    const names = show(others.join(", "));
    context.guess(servers.line, `read "${key}", and left out ${names}`);
  }
  return servers;
}

export function readTreePool(
  tree: Tree,
  rules: PoolRules,
  context: Context,
): Entry[] {
  const pool = unwrap(tree, context);
  const { value } = pool;
  const isEmpty = value instanceof Map && value.size === 0;
  const items = Array.isArray(value) ? value : isEmpty ? [] : [pool];
  const entries: Entry[] = [];
  for (const item of items) {
    for (const entry of readItem(item, rules, context)) {
      entries.push(entry);
      checkPoolSize(entries.length, context.action(item.line));
    }
  }
  return entries;
}
