// `JSON.parse` would not do for a pool: it drops a repeated key in silence, has
// no limits, knows no lines, and quotes the text, passwords too, in its errors.
import type { Context, Passage } from "./context.ts";
import { cleanCells, countLineEnds, endOfLine } from "./rows.ts";
import {
  DEPTH_RULE,
  MAX_DEPTH,
  MAX_VALUES,
  type Tree,
  VALUES_RULE,
} from "./tree.ts";

/** The start of an object or a list; not of `{{ a }}`, `[section]` or `[::1]`. */
const JSON_START = /^\s*(\{(?![{%]|\w+\})|\[(\s*(["'“[\]{]|$)|\s*[\n\r]))/;
const LITERAL = /true|false|null|-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?/iy;
/** More than JSON allows, since a copy from a web page has no-break spaces. */
const SPACE = /\s*/y;

export function isJson({ text, line }: Passage): boolean {
  if (!JSON_START.test(text)) return false;
  // In the clean form an address may start with a bracket.
  const firstRow = { text: text.slice(0, endOfLine(text, 0)), line };
  return firstRow.text.includes('":\t') || !cleanCells(firstRow);
}

export function parseJson({ text, line }: Passage, context: Context): Tree {
  let at = 0;
  let values = 0;

  function refuseSyntax(expected: string): never {
    const problem = at < text.length ? "needs" : "ends where it needs";
    context.refuse(line, {
      rule: `it is not valid JSON at position ${at}: it ${problem} ${expected}`,
    });
  }

  function peek(): string {
    SPACE.lastIndex = at;
    SPACE.test(text);
    line += countLineEnds(text, at, SPACE.lastIndex);
    at = SPACE.lastIndex;
    return text[at];
  }

  function take(character: string): boolean {
    if (peek() !== character) return false;
    at++;
    return true;
  }

  function decode(end: number, expected: string): Tree["value"] {
    try {
      const value = JSON.parse(text.slice(at, end));
      at = end;
      return value;
    } catch {
      refuseSyntax(expected);
    }
  }

  function readString(): string {
    if (peek() !== '"') refuseSyntax("a name in double quotes");
    let end = at + 1;
    while (end < text.length && text[end] !== '"') {
      end += text[end] === "\\" ? 2 : 1;
    }
    return decode(end + 1, "a whole string on one line") as string;
  }

  function readSeries(close: string, readOne: () => void): void {
    if (take(close)) return;
    do readOne(); while (take(","));
    if (!take(close)) refuseSyntax(`a comma or ${close}`);
  }

  function readField(fields: Map<string, Tree>, depth: number): void {
    const name = readString();
    if (fields.has(name)) {
      context.refuse(line, {
        rule: "a name is in an object once",
        found: name,
      });
    }
    if (!take(":")) refuseSyntax("a colon");
    fields.set(name, readTree(depth));
  }

  function readValue(depth: number): Tree["value"] {
    if (take("[")) {
      const items: Tree[] = [];
      readSeries("]", () => items.push(readTree(depth + 1)));
      return items;
    }
    if (take("{")) {
      const fields = new Map<string, Tree>();
      readSeries("}", () => readField(fields, depth + 1));
      return fields;
    }
    if (peek() === '"') return readString();
    LITERAL.lastIndex = at;
    const end = LITERAL.test(text) ? LITERAL.lastIndex : at;
    return decode(end, "a value, such as a string in double quotes");
  }

  function readTree(depth: number): Tree {
    peek();
    if (depth > MAX_DEPTH || ++values > MAX_VALUES) {
      const rule = depth > MAX_DEPTH ? DEPTH_RULE : VALUES_RULE;
      context.refuse(line, { rule }, "limit-exceeded");
    }
    const firstLine = line;
    return { line: firstLine, value: readValue(depth) };
  }

  const tree = readTree(0);
  if (peek() !== undefined) refuseSyntax("to end");
  return tree;
}
