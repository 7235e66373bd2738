// As much of Python, Ruby and PHP as it takes to read a list of strings.
import type { Context, Passage } from "../../server_file/context.ts";
import { countLineEnds } from "../../server_file/rows.ts";
import { MAX_VALUES, type Tree, VALUES_RULE } from "../../server_file/tree.ts";

export interface Token extends Passage {
  readonly isString: boolean;
}

export interface Literal {
  readonly tree: Tree;
  /** The index of the token after it. */
  readonly end: number;
}

/** A comment, a string, Ruby's `%w[a b]`, a bare address, a word, or one mark. */
const TOKEN =
  /(?<comment>=begin\s[^]*?(?:=end|$)|(?:#|\/\/).*|\/\*[^]*?(?:\*\/|$)|"""[^]*?(?:"""|$)|'''[^]*?(?:'''|$))|(?<quote>["'])(?<string>.*?)(?<closer>\k<quote>|(?!.))|%w[[(](?<words>[^\])]*)(?<wordsCloser>.?)|\w[\w.-]{0,64}:\d+|[$:]?[a-z_]\w*|[\d.]+|\S/gi;
const CLOSERS: Record<string, string> = { "[": "]", "(": ")" };
/** What may follow a value. Anything else, such as `+` or `if`, may change it. */
const END_OF_VALUE = /^[,;})\]]$/;
/** What goes on with a value though it starts a line, as in `.reject(…)`. */
const OPERATOR = /^([-+*|.?%]|or|and)$/;
/** Ruby's options, which follow the servers: `{ … }`, `pool: 5` or `:pool => 5`. */
const RUBY_OPTIONS = /^(\{|:\w+ =|\w+ :)/;
/** A list of servers, each of which may be a list of its parts. */
const DEEPEST = 2;

export function tokenize({ text, line }: Passage, context: Context): Token[] {
  const tokens: Token[] = [];
  let counted = 0;
  let count = 0;
  const add = (text: string, isString = false) =>
    tokens.push({ text, line, isString });
  for (const { 0: whole, index, groups } of text.matchAll(TOKEN)) {
    line += countLineEnds(text, counted, index);
    counted = index;
    if (++count > MAX_VALUES) {
      context.refuse(line, { rule: VALUES_RULE }, "limit-exceeded");
    }
    const { comment, string, closer, words, wordsCloser } = groups!;
    if (closer) {
      add(string, true);
    } else if (wordsCloser) {
      add("[");
      add(words.replace(/\s+/g, " "), true);
      add("]");
    } else if (comment === undefined) {
      add(whole);
    }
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
  let at = text === "array" ? start + 1 : start;
  const opener = tokens[at++]?.text;
  if (!Object.hasOwn(CLOSERS, opener) || depth === DEEPEST) return undefined;
  const items: Tree[] = [];
  while (tokens[at]?.text !== CLOSERS[opener]) {
    const item = readValue(tokens, at, depth + 1);
    if (!item) return undefined;
    items.push(item.tree);
    at = item.end;
    if (tokens[at]?.text === ",") at++;
    else if (tokens[at]?.text !== CLOSERS[opener]) return undefined;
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
