// The YAML library reads under 1 MiB a second, so it cannot be given the largest
// files. Their bulk is runs of servers and comments, which are read here instead.
import type { TextSpan } from "../../syntax/lines.ts";
import type { Tree } from "../../syntax/tree.ts";

/** A document in which each long run of list items is one item, `- <NUL>INDEX`. */
export interface Condensed {
  readonly lines: KeptLine[];
  /** The items that each stand-in replaces. */
  readonly runs: Tree[][];
}

export interface KeptLine {
  readonly text: string;
  /** Its number in the file. */
  readonly line: number;
  /** Where it starts in the document. */
  readonly start: number;
}

/** YAML allows no NUL, so no item can be mistaken for a stand-in. */
export const STAND_IN = "\0";

/** `  - 10.0.0.1:11211:1 alpha`, perhaps quoted, and with nothing to interpret. */
const SIMPLE_ITEM =
  /^([ \t]*)-[ \t]+(["']?)([\w/][\w.:/-]*\w(?: \w[\w.-]*)?)\2(?:[ \t]+#.*|[ \t]*)$/;
const FILLER = /^[ \t]*(#|$)/;
/** A shorter run, in characters, is left to the library. */
export const LONG_RUN = 2048;

/** Lines that are all comments, blank, or simple items of one list. */
interface Run {
  readonly start: number;
  readonly line: number;
  readonly items: Tree[];
  indent?: string;
  lastItem?: KeptLine;
}

/** YAML forbids tabs in indentation, but editors put them there. */
function expandTabs(text: string): string {
  return text.replace(/^\t{1,32}/, (tabs) => " ".repeat(8 * tabs.length));
}

/** `onLine` hears of each line that is kept or becomes an item, and may throw. */
export function condense(
  { text, line }: TextSpan,
  onLine: (kept: KeptLine | undefined) => void,
): Condensed {
  const lines: KeptLine[] = [];
  const runs: Tree[][] = [];
  let run: Run = { start: 0, line, items: [] };

  function keep(kept: KeptLine): void {
    onLine(kept);
    lines.push({ ...kept, text: expandTabs(kept.text) });
  }

  function closeRun(end: number): void {
    let { start, line } = run;
    if (end - start < LONG_RUN) {
      for (const each of text.slice(start, end).split("\n").slice(0, -1)) {
        keep({ text: each, line: line++, start });
        start += each.length + 1;
      }
      return;
    }
    // The last item stays, since the next line could continue it.
    const items = run.items.slice(0, -1);
    const standIn = `${run.indent}- ${STAND_IN}${runs.length}`;
    runs.push(items);
    keep({ text: items.length > 0 ? standIn : "", line, start });
    if (run.lastItem) keep(run.lastItem);
  }

  if (!text.endsWith("\n")) text += "\n";
  for (let start = 0, end; start < text.length; start = end + 1, line++) {
    end = text.indexOf("\n", start);
    if (end === start || text[start] === "#") continue;
    const kept = { text: text.slice(start, end), line, start };
    if (FILLER.test(kept.text)) continue;
    const [, indent, , value] = SIMPLE_ITEM.exec(kept.text) ?? [];
    if (value === undefined) {
      closeRun(start);
      keep(kept);
      run = { start: end + 1, line: line + 1, items: [] };
      continue;
    }
    if (run.lastItem && indent !== run.indent) {
      closeRun(start);
      run = { start, line, items: [] };
    }
    onLine(undefined);
    run.items.push({ line, value });
    run.indent = indent;
    run.lastItem = kept;
  }
  closeRun(text.length);
  return { lines, runs };
}
