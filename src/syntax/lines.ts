// Text with line numbers. A line ends in LF, CRLF or CR.

/** A file, a part of one or a single line, and the line on which it starts. */
export interface TextSpan {
  readonly text: string;
  readonly line: number;
}

export interface Line extends TextSpan {
  /** Where it starts in the text that it was cut from. */
  readonly start: number;
}

const LINE_FEED = 10;
const CARRIAGE_RETURN = 13;

/** Where the line that holds `at` ends. */
export function endOfLine(text: string, at: number): number {
  for (; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === LINE_FEED || code === CARRIAGE_RETURN) break;
  }
  return at;
}

/** Where the next line starts, given where one ends. */
export function nextLine(text: string, end: number): number {
  return end + (text.startsWith("\r\n", end) ? 2 : 1);
}

/** How many lines end in this part of a text. CRLF counts once. */
export function countLineEnds(text: string, from: number, to: number): number {
  let count = 0;
  for (let at = from; at < to; at++) {
    const code = text.charCodeAt(at);
    const isLoneReturn = code === CARRIAGE_RETURN &&
      text.charCodeAt(at + 1) !== LINE_FEED;
    if (code === LINE_FEED || isLoneReturn) count++;
  }
  return count;
}

/** The lines that are not empty, less those that match `skipped`. */
export function* linesOf(
  { text, line }: TextSpan,
  skipped?: RegExp,
): Generator<Line> {
  // Splitting would take most of a second on millions of blank lines.
  for (let start = 0; start < text.length; line++) {
    const end = endOfLine(text, start);
    const own = text.slice(start, end);
    if (own && !skipped?.test(own)) yield { text: own, line, start };
    start = nextLine(text, end);
  }
}
