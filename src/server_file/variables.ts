// Takes the pool out of `NAME=…`, as a shell, a .env file or php.ini has it.
import { show } from "../base/error.ts";
import { isSecretName } from "../base/printable.ts";
import { mentionsServer } from "./address_shapes.ts";
import type { Context, Passage } from "./context.ts";
import { cleanCells, endOfLine, rowsOf } from "./rows.ts";

export interface Variable extends Passage {
  readonly name: string;
  /** What followed the value after `;`, in an INI file. */
  readonly comment?: string;
}

/** `NAME=`, `export NAME = `, `$env:NAME=` or Docker's `ENV NAME=`. */
const ASSIGNMENT =
  /^\s*(?:(?:export|set|ENV|declare -x)\s+|\$env:)?([A-Za-z_][\w.-]{0,255})\s*=(?![=>])\s*/;
/** A `;` comment or a `[section]`, as INI files have between their variables. */
const INI_LINE = /^\s*(;|\[[\w .-]+\]\s*$)/;
/** A line that ends in `\` or a comma. */
const GOES_ON = /[\\,]\s*$/;
/** What may follow a value's closing quote. */
const NOTHING_MORE = /^[\s;]*(#|$)/;
/** `name = ` or `session.save_path=`, which no shell has. */
const INI_ASSIGNMENT = /\s=|\.\w+=/;
/** `; retired` after a value and any quotes. In `a:1;b:2` it is a separator. */
const INI_COMMENT = /^((?:"[^"]*"|'[^']*')?[^"']*?)\s;(.*)/;
/** A name that says that its variable is about the pool. */
const POOL_NAME = /memcache|servers$/i;
/** `postgres://db:5432/app`, which most applications have beside their pool. */
export const OTHER_SERVICE = /^(?!memcache|tcp)[\w+]+:\/\/[^\s,;]*$/i;
const CLOSERS: Record<string, string> = { '"': '"', "'": "'", "(": ")" };
const MOST_VARIABLES = 10_000;

/** Where a value that opens with a quote or a bracket closes, or -1. */
function findCloser(text: string, start: number): number {
  const closer = CLOSERS[text[start]];
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === closer) return at;
    if (text[at] === "\\" && closer === '"') at++;
  }
  return -1;
}

/** Where a value with no quotes ends. A list may go on over several lines. */
function findBareEnd(text: string, start: number): number {
  let end = endOfLine(text, start);
  const isOpen = /^[[{]\s*$/.test(text.slice(start, end));
  while (end < text.length) {
    const lineText = text.slice(start, end);
    if (isOpen ? /^[\]}]/.test(lineText) : !GOES_ON.test(lineText)) break;
    start = end + (text.startsWith("\r\n", end) ? 2 : 1);
    const nextEnd = endOfLine(text, start);
    if (ASSIGNMENT.test(text.slice(start, nextEnd))) break;
    end = nextEnd;
  }
  return end;
}

/** Undoes `\"`, `\n` and a backslash before a line end. */
function unescape(value: string): string {
  if (!value.includes("\\")) return value;
  return value.split('\\"').join('"').split("\\n").join("\n").replace(
    /\\$/gm,
    "",
  );
}

function readValue(
  text: string,
  { start, line }: { start: number; line: number },
  context: Context,
): { value: string; end: number } {
  if (!Object.hasOwn(CLOSERS, text[start])) {
    const end = findBareEnd(text, start);
    return { value: text.slice(start, end), end };
  }
  const closer = findCloser(text, start);
  if (closer < 0) {
    context.refuse(line, {
      rule: `a value that opens with ${text[start]} closes again`,
    });
  }
  const end = endOfLine(text, closer);
  const isWhole = NOTHING_MORE.test(text.slice(closer + 1, end));
  // In `"a:1","b:1"` the quotes belong to the cells.
  const value = isWhole
    ? text.slice(start + 1, closer)
    : text.slice(start, end);
  return { value, end };
}

/** The variables of a text that holds nothing else; otherwise `undefined`. */
export function readVariables(
  passage: Passage,
  context: Context,
): Variable[] | undefined {
  const variables: Variable[] = [];
  let readUpTo = 0;
  for (const row of rowsOf(passage)) {
    if (row.start < readUpTo || INI_LINE.test(row.text)) continue;
    const [opening, name] = ASSIGNMENT.exec(row.text) ?? [];
    // `sep=;` is how Excel names its delimiter.
    if (!opening || name === "sep") return undefined;
    if (cleanCells(row) && !mentionsServer(row.text)) return undefined;
    if (variables.length === MOST_VARIABLES) {
      const rule = "the limit is 10,000 variables";
      context.refuse(row.line, { rule }, "limit-exceeded");
    }
    const start = row.start + opening.length;
    const { line } = row;
    const [, before, comment] = INI_ASSIGNMENT.test(opening) &&
        INI_COMMENT.exec(row.text.slice(opening.length)) || [];
    const text = passage.text.slice(
      0,
      before ? start + before.length : undefined,
    );
    const { value, end } = readValue(text, { start, line }, context);
    variables.push({ name, line, text: unescape(value), comment });
    readUpTo = end;
  }
  return variables.length > 0 ? variables : undefined;
}

function listNames(variables: Variable[]): string {
  return show(variables.map(({ name }) => name).join(", "));
}

/** The variables that could be the pool, going by their names and values. */
export function likelyPools<T extends Variable>(variables: T[]): T[] {
  const hasPoolName = variables.some(({ name }) => POOL_NAME.test(name));
  return variables.filter(({ name, text }) => {
    if (isSecretName(name)) return false;
    if (/cached?_servers$/i.test(name)) return true;
    return mentionsServer(text) &&
      (!hasPoolName || POOL_NAME.test(name) || !OTHER_SERVICE.test(text));
  });
}

function refuseChoice(
  pools: Variable[],
  all: Variable[],
  context: Context,
): never {
  const [first, second] = pools;
  if (first && pools.every(({ name }) => name === first.name)) {
    context.refuse(second.line, {
      rule: `${first.name} is also set on line ${first.line}`,
      remedy: "set it once, with commas between the servers",
    });
  }
  const names = listNames(first ? pools : all);
  context.refuse(0, {
    rule: `one variable holds the pool, but ${
      first ? `each of ${names} could` : `none of ${names} is it`
    }`,
    remedy: first
      ? "choose with --pool, or the option pool"
      : "write NAME=HOST:PORT,HOST:PORT, or choose one of those with --pool or the option pool",
  });
}

/**
 * The variable that holds the pool, if the text is nothing but variables.
 * No message shows another's value, since it may be a password.
 */
export function findVariable(
  passage: Passage,
  wanted: string | undefined,
  context: Context,
): Variable | undefined {
  const variables = passage.text.includes("=")
    ? readVariables(passage, context)
    : undefined;
  if (!variables) return undefined;
  const isAlone = variables.length === 1 && !isSecretName(variables[0].name);
  const pools = wanted === undefined
    ? (isAlone ? variables : likelyPools(variables))
    : variables.filter(({ name }) => name === wanted);
  if (pools.length !== 1) refuseChoice(pools, variables, context);
  const [pool] = pools;
  if (!isAlone && wanted === undefined) {
    const others = listNames(variables.filter((each) => each !== pool));
    context.guess(pool.line, `read ${pool.name}, and left out ${others}`);
  }
  if (mentionsServer(pool.comment ?? "")) {
    context.guess(pool.line, "took what follows ; for a comment");
  }
  return pool;
}
