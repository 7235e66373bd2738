// As much of Python, Ruby and PHP as it takes to read a list of strings.
import type { Source } from "../../server_file/format.ts";
import { countLineEnds, type TextSpan } from "../../syntax/lines.ts";
import { MAX_VALUES, type Tree, VALUES_LIMIT } from "../../syntax/tree.ts";

export interface Token extends TextSpan {
  readonly isString: boolean;
}

export interface Literal {
  readonly tree: Tree;
  /** The index of the token after it. */
  readonly end: number;
}

/** How a language writes what must be taken whole. No pattern has a named group. */
export interface Syntax {
  readonly comments: RegExp[];
  readonly strings: RegExp[];
}

/** `"it\"s"` or `'it\'s'`. One that is never closed ends with its line. */
const ONE_LINE_STRINGS = [
  /"[^"\\\r\n]*(?:\\.[^"\\\r\n]*){0,4096}"?/,
  /'[^'\\\r\n]*(?:\\.[^'\\\r\n]*){0,4096}'?/,
];

export const PYTHON: Syntax = {
  comments: [/#.*/],
  strings: [/"""[^]*?(?:"""|$)/, /'''[^]*?(?:'''|$)/, ...ONE_LINE_STRINGS],
};
export const RUBY: Syntax = {
  comments: [/#.*/, /=begin\s[^]*?(?:\s=end|$)/],
  strings: [/%w[[(][^\])]*.?/, ...ONE_LINE_STRINGS],
};
export const PHP: Syntax = {
  comments: [/#.*/, /\/\/.*/, /\/\*[^]*?(?:\*\/|$)/],
  strings: ONE_LINE_STRINGS,
};

/** A word such as `POOL`, `$pool` or `:dalli_store`, a number, or one mark. */
const OTHER_TOKEN = /[$:]?[A-Za-z_]\w*|[\d.]+|[=!<>+]=|=>|<<|\S/;
/** The quotes round a whole string, and what is inside them. */
const QUOTED = /^("""|'''|"|')([^]*)\1$/;
const CLOSERS = new Map([["[", "]"], ["(", ")"]]);
/** What may follow a value. Anything else, such as `+` or `if`, may change it. */
const END_OF_VALUE = /^[,;})\]]$/;
/** What goes on with a value though it starts a line, as in `.reject(…)`. */
const OPERATOR = /^([-+*|.?%]|or|and)$/;
/** Ruby's options, which follow the servers: `{ … }`, `pool: 5` or `:pool => 5`. */
const RUBY_OPTIONS = /^(\{|:\w+ =>|\w+ :)/;
/** A list of servers, each of which may be a list of its parts. */
const MAX_LIST_DEPTH = 2;

export function tokenize(
  { text, line, context }: Source,
  syntax: Syntax,
): Token[] {
  const anyOf = (patterns: RegExp[]) =>
    patterns.map(({ source }) => source).join("|");
  const pattern = RegExp(
    `(${anyOf(syntax.comments)})|(${
      anyOf(syntax.strings)
    })|${OTHER_TOKEN.source}`,
    "g",
  );
  const tokens: Token[] = [];
  const add = (text: string, isString = false) =>
    tokens.push({ text, line, isString });
  let counted = 0;
  let count = 0;
  for (
    const { 0: whole, 1: comment, 2: string, index } of text.matchAll(pattern)
  ) {
    line += countLineEnds(text, counted, index);
    counted = index;
    if (++count > MAX_VALUES) context.refuseSize(line, VALUES_LIMIT);
    if (comment) continue;
    const inside = string && !string.includes("#{")
      ? QUOTED.exec(string)?.[2]
      : undefined;
    if (inside !== undefined) add(inside, true);
    else if (/^%w.[^]*[\])]$/.test(whole)) {
      add("[");
      add(whole.slice(3, -1).replace(/\s+/g, " "), true);
      add("]");
    } else add(whole);
  }
  return tokens;
}

function readValue(
  tokens: Token[],
  start: number,
  depth: number,
): Literal | undefined {
  if (start >= tokens.length) return undefined;
  const { text, line, isString } = tokens[start];
  if (isString || /^\d/.test(text)) {
    return { tree: { line, value: text }, end: start + 1 };
  }
  // Python's `u'…'`, and PHP's `array(…)`.
  if (
    /^([ubr]|array)$/.test(text) &&
    !/^\w/.test(tokens[start + 1]?.isString ? "" : tokens[start + 1]?.text)
  ) {
    return readValue(tokens, start + 1, depth);
  }
  const closer = CLOSERS.get(text);
  if (!closer || depth === MAX_LIST_DEPTH) return undefined;
  const items: Tree[] = [];
  let at = start + 1;
  while (tokens[at]?.text !== closer) {
    const item = readValue(tokens, at, depth + 1);
    if (!item) return undefined;
    items.push(item.tree);
    at = item.end;
    if (tokens[at]?.text === ",") at++;
    else if (tokens[at]?.text !== closer) return undefined;
  }
  return { tree: { line, value: items }, end: at + 1 };
}

/** The string or the list at `start`, if that is the whole of a value. */
export function readLiteral(
  tokens: Token[],
  start: number,
): Literal | undefined {
  const literal = readValue(tokens, start, 0);
  const next = literal && tokens[literal.end];
  if (!next || END_OF_VALUE.test(next.text)) return literal;
  const isNewStatement = next.line > tokens[literal.end - 1].line &&
    !next.isString && !OPERATOR.test(next.text);
  return isNewStatement ? literal : undefined;
}

/** A Ruby call's arguments up to its options, if they are all literals. */
export function readArguments(
  tokens: Token[],
  start: number,
): Literal | undefined {
  const items: Tree[] = [];
  for (let at = start;;) {
    const argument = readLiteral(tokens, at);
    if (!argument) return undefined;
    const { tree, end } = argument;
    for (const item of Array.isArray(tree.value) ? tree.value : [tree]) {
      items.push(item);
    }
    at = end + 1;
    const following = `${tokens[at]?.text} ${tokens[at + 1]?.text}`;
    if (tokens[end]?.text !== "," || RUBY_OPTIONS.test(following)) {
      return { tree: { line: tokens[start].line, value: items }, end };
    }
  }
}
