// JSON with comments and trailing commas. `JSON.parse` would not do: it drops a
// repeated key in silence, has no limits, knows no lines, and quotes the text,
// passwords too, in its errors.
import type { Context } from "./context.ts";
import { countLineEnds, endOfLine, type TextSpan } from "./lines.ts";
import {
  DEPTH_LIMIT,
  MAX_DEPTH,
  MAX_VALUES,
  type Tree,
  VALUES_LIMIT,
} from "./tree.ts";

const LITERAL = /true|false|null|-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?/iy;
/** More than JSON allows, since a copy from a web page has no-break spaces. */
const SPACE = /\s*/y;

/** Where the next token starts, past white space and comments. */
export function skipJsonSpace(text: string, at: number): number {
  for (;;) {
    SPACE.lastIndex = at;
    SPACE.test(text);
    at = SPACE.lastIndex;
    const end = text.startsWith("/*", at) ? text.indexOf("*/", at + 2) : -1;
    if (end >= 0) at = end + 2;
    else if (text.startsWith("//", at)) at = endOfLine(text, at);
    else return at;
  }
}

export function parseJson({ text, line }: TextSpan, context: Context): Tree {
  let at = 0;
  let values = 0;

  function refuseSyntax(expected: string): never {
    const problem = at < text.length ? "needs" : "ends where it needs";
    context.refuse(line, {
      rule: `it is not valid JSON at position ${at}: it ${problem} ${expected}`,
    });
  }

  function peek(): string {
    const next = skipJsonSpace(text, at);
    line += countLineEnds(text, at, next);
    at = next;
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
    while (!take(close)) {
      readOne();
      if (!take(",") && peek() !== close) refuseSyntax(`a comma or ${close}`);
    }
  }

  function readField(fields: Map<string, Tree>, depth: number): void {
    const name = readString();
    if (fields.has(name)) {
      const rule = "a name must be in an object only once";
      context.refuse(line, { rule, found: name });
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
    if (depth > MAX_DEPTH) context.refuseSize(line, DEPTH_LIMIT);
    if (++values > MAX_VALUES) context.refuseSize(line, VALUES_LIMIT);
    const firstLine = line;
    return { line: firstLine, value: readValue(depth) };
  }

  const tree = readTree(0);
  if (peek() !== undefined) refuseSyntax("to end");
  return tree;
}
