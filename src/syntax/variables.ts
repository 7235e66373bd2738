// `NAME=value` lines, as a shell, a .env file, Java's properties or an INI file
// has them. A value that is broken gets an `error`, and spoils no other.
import type { Context } from "./context.ts";
import {
  endOfLine,
  type Line,
  linesOf,
  nextLine,
  type TextSpan,
} from "./lines.ts";
import { itemsOf, type Tree } from "./tree.ts";

export interface Variables {
  /** Each variable by its name. An INI section is an object of its own. */
  readonly tree: Tree;
  /** How many lines set a variable. `name: value` counts only in a section. */
  readonly count: number;
  /** The first lines that do neither, such as a shell's commands. */
  readonly otherLines: Line[];
}

/** `NAME=`, `export NAME = `, `$env:NAME=`, Docker's `ENV NAME=`, or `name: `. */
export const ASSIGNMENT =
  /^\s*(?:(?:export|set|ENV|readonly|declare -x)\s+|\$env:)?([%A-Za-z_][\w.[\]-]{0,255})\s*(?:\+?=(?!>)|:(?=\s))\s*/;
/** `[filter:cache]`, or TOML's `[[servers]]`, which adds an item to a list. */
const SECTION = /^\s*\[(\[)?([^[\]]{1,256})\]\]?\s*([#;]|$)/;
const COMMENT = /^\s*([#;!]|\/\/|$)/;
/** `name = ` or `session.save_path=`, which no shell has. */
const INI_ASSIGNMENT = /\s=|\.[\w\]]+=/;
/** What may follow a closing quote, once any comment is cut off. */
const NOTHING_MORE = /^[\s;]*$/;
const CLOSERS = new Map(['""', "''", "``", "()"].map(([a, b]) => [a, b]));
const MAX_VARIABLES = 10_000;

interface Value extends Pick<Tree, "error"> {
  readonly value: string;
  /** Where its last line ends. */
  readonly end: number;
}

/** `#` starts a comment after a space, and in an INI file so does `;`. */
function commentAfter(opening: string): RegExp {
  return INI_ASSIGNMENT.test(opening) ? /(^#|\s[#;]).*/ : /(^|\s)#.*/;
}

/** Reads a value in quotes or round brackets, if they enclose the whole of it. */
function readEnclosed(
  text: string,
  start: number,
  comment: RegExp,
): Value | undefined {
  const closer = CLOSERS.get(text[start]);
  let at = start + 1;
  for (; at < text.length && text[at] !== closer; at++) {
    if (text[at] === "\\" && closer === '"') at++;
    // A shell's list holds no variable, so this bracket is just a character.
    if (text[at] === "\n" && closer === ")") {
      const next = text.slice(at + 1, endOfLine(text, at + 1));
      if (ASSIGNMENT.test(next)) return undefined;
    }
  }
  const end = endOfLine(text, at);
  const isWhole = at < text.length &&
    NOTHING_MORE.test(text.slice(at + 1, end).replace(comment, ""));
  return isWhole ? { value: text.slice(start + 1, at), end } : undefined;
}

/** Reads a value with no quotes, and the lines that go on with it. */
function readBare(text: string, start: number, opening: string): Value {
  const comment = commentAfter(opening);
  const indent = opening.search(/\S/);
  let end = endOfLine(text, start);
  const lines = [text.slice(start, end).replace(comment, "")];
  let last = lines[0];
  // A list or an object may go on to a line that starts with its closing bracket.
  let isOpen = /^[[{]\s*$/.test(last);
  while (end < text.length) {
    const nextStart = nextLine(text, end);
    const next = text.slice(nextStart, endOfLine(text, nextStart));
    const goesOn = isOpen || /[\\,]$/.test(last.trimEnd()) ||
      next.search(/\S/) > indent;
    const isNew = ASSIGNMENT.test(next) || (!isOpen && SECTION.test(next));
    if (!goesOn || isNew) break;
    isOpen &&= !/^[\]}]/.test(next);
    lines.push(next.replace(comment, ""));
    if (!COMMENT.test(next)) last = lines.at(-1)!;
    end = nextStart + next.length;
  }
  return { value: lines.join("\n").trimEnd(), end };
}

function readValue(text: string, start: number, opening: string): Value {
  const closer = CLOSERS.get(text[start]);
  const enclosed = closer && readEnclosed(text, start, commentAfter(opening));
  if (enclosed) return enclosed;
  const bare = readBare(text, start, opening);
  // In `"a","b"` the quotes belong to the parts.
  if (!closer || bare.value.includes(closer, 1)) return bare;
  const rule = `the ${text[start]} that opens the value is never closed`;
  const remedy = "close it, or put the whole value in quotes";
  return { ...bare, error: { rule, remedy } };
}

/** Undoes `\"`, `\n`, the `\:` of properties, and a backslash before a line end. */
function unescape(value: string): string {
  if (!value.includes("\\")) return value;
  return value.split("\\n").join("\n").replace(/\\(?=[":]|$)/gm, "");
}

export function parseVariables(span: TextSpan, context: Context): Variables {
  const root = new Map<string, Tree>();
  const otherLines: Line[] = [];
  let fields = root;
  let size = 0;
  let count = 0;
  let readUpTo = 0;

  function openSection(name: string, isItem: boolean, line: number): void {
    const earlier = root.get(name);
    fields = earlier?.value instanceof Map ? earlier.value : new Map();
    const section = { line, value: fields };
    const value = isItem ? [...itemsOf(earlier), section] : fields;
    // A variable of the same name keeps its place.
    const key = typeof earlier?.value === "string" ? `[${name}]` : name;
    root.set(key, { line: earlier?.line ?? line, value });
  }

  for (const row of linesOf(span, COMMENT)) {
    const { line } = row;
    if (row.start < readUpTo) continue;
    const [, isItem, section] = SECTION.exec(row.text) ?? [];
    const [opening, name] = ASSIGNMENT.exec(row.text) ?? [];
    if (!section && !opening) {
      if (otherLines.push(row) > MAX_VARIABLES) break;
      continue;
    }
    if (++size > MAX_VARIABLES) context.refuseSize(line, "10,000 variables");
    if (opening && (opening.includes("=") || fields !== root)) count++;
    if (section) {
      openSection(section.trim(), Boolean(isItem), line);
      continue;
    }
    const read = readValue(span.text, row.start + opening!.length, opening!);
    const earlier = fields.get(name);
    // PHP's `name[] =` adds to a list.
    const isAdded = earlier && name.endsWith("[]");
    const value = (isAdded ? `${earlier.value}\n` : "") + unescape(read.value);
    const error = !isAdded && earlier?.value && earlier.value !== value
      ? {
        rule: `${name} is also set on line ${earlier.line}`,
        remedy: "set it once",
      }
      : read.error ?? earlier?.error;
    const [comment] = /\s;.*/.exec(row.text.replace(read.value, "")) ?? [];
    fields.set(name, { line, value, error, comment });
    readUpTo = read.end;
  }
  return { tree: { line: span.line, value: root }, count, otherLines };
}
