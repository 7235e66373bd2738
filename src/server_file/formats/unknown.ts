// A file in no known format. Nothing is guessed: the error lists the lines that
// hold addresses, and the option `pool` takes those that it names.
import { show } from "../../base/error.ts";
import type { Context } from "../../syntax/context.ts";
import { countLineEnds, linesOf } from "../../syntax/lines.ts";
import { findAddresses } from "../address_shapes.ts";
import {
  type Candidate,
  type Format,
  type FormatName,
  LIST,
  type Source,
} from "../format.ts";
import { checkIsText } from "../rows.ts";
import { readPoolValue } from "../tree_pool.ts";

/** `line-2`, or `line-2-5` for a list with a server on each line. */
export const LINES = /^line-(\d+)(?:-(\d+))?$/;
const COMMENT_LINE = /^\s*(#|;|\/\/|--\s)/;
const LAST_COMMENT = /\s(#|\/\/|--\s).*/;
const BLOCK_COMMENT =
  /(?<!\S)\/\*[^]*?(\*\/|$)|<!--[^]*?(-->|$)|--\[\[[^]*?(\]\]|$)/g;
/** `host: 'a', port: 1` or `host="a" port="1"`. */
const HOST_THEN_PORT =
  /(?:host|address)\W{1,5}([\w.-]{1,255})\W{1,8}port\W{1,5}(\d+)/gi;
/** The `"] = ` of `["a:1"] = 2`, or the `": ` of `"a:1": 2`. */
const BEFORE_WEIGHT = /(?<=:\d{1,5})["']\]? {0,8}(?::|=>?) {0,8}(?=\d)/g;
/** An address so near to the chosen lines may be in the same list. */
const NEARBY_LINES = 5;
const MAX_LISTED = 10;

export const UNKNOWN: Format = {
  ...LIST,
  noPool: "its format is not known",
  detect: () => true,
  find: () => [],
};

function* linesWithAddresses(source: Source) {
  const uncommented = source.text.replace(
    BLOCK_COMMENT,
    (comment) => "\n".repeat(countLineEnds(comment, 0, comment.length)),
  );
  for (
    const { text, line } of linesOf(
      { ...source, text: uncommented },
      COMMENT_LINE,
    )
  ) {
    if (!/[:=]/.test(text)) continue;
    const code = text.replace(LAST_COMMENT, "").replace(
      HOST_THEN_PORT,
      " $1:$2",
    ).replace(BEFORE_WEIGHT, ":");
    const value = [...findAddresses(code)].join(",");
    if (value) yield { line, value, hasWeight: /weight/i.test(code) };
  }
}

function refuseFile(source: Source, format: FormatName): never {
  const context: Context = source.context;
  checkIsText({ ...source, line: 0 }, context);
  const isKnown = !format.noPool;
  const choices: string[] = [];

  for (const { line, value } of linesWithAddresses(source)) {
    // In a known format these are other settings, whose values are not shown.
    const choice = `--pool line-${line}${
      isKnown ? "" : ` takes ${show(value)}`
    }`;

    if (choices.push(choice) === MAX_LISTED) break;
  }
  const remedies = [
    choices.length > 0
      ? `choose a line that holds addresses: ${choices.join(", ")}`
      : "no line of it holds a HOST:PORT",
    choices.length > 1 && "line-FIRST-LAST takes several lines",
    source.options.remedy,
  ];
  context.refuse(0, {
    rule: format.noPool ?? `it is ${format.title} with no pool`,
    remedy: remedies.filter(Boolean).join("; "),
  });
}

/** The lines that the option `pool` names, in a file where no pool was found. */
export function findLines(source: Source, format: FormatName): Candidate[] {
  const { context, options: { pool = "" } } = source;
  const [, from, to = from] = LINES.exec(pool) ?? refuseFile(source, format);
  const [first, last] = [Number(from), Number(to)];
  const items = [];
  for (const item of linesWithAddresses(source)) {
    const { line, hasWeight } = item;
    if (line > last + NEARBY_LINES) break;
    if (line >= first && line <= last) {
      if (hasWeight) context.guess(line, "left out the weight on this line");
      items.push(item);
    } else if (line >= first - NEARBY_LINES) {
      context.guess(line, "left out the addresses on this line");
    }
  }
  if (items.length === 0) refuseFile(source, format);
  const tree = { line: first, value: items };
  const read = () => ({ servers: readPoolValue({ tree }, source) });
  return [{ rank: "program", path: [pool], line: first, format: LIST, read }];
}
