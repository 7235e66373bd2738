// A server file or a plain list: perhaps some titles, and then the servers.
import { LIBKETAMA } from "../../continuum/libketama.ts";
import type { TextSpan } from "../../syntax/lines.ts";
import { ASSIGNMENT } from "../../syntax/variables.ts";
import {
  hasPlaceholder,
  isComplete,
  mentionsServer,
} from "../address_shapes.ts";
import {
  type Format,
  once,
  rulesOf,
  SERVER_FILE,
  type Source,
  wholeFile,
} from "../format.ts";
import { readQuirks, warnOfMisreadings } from "../libketama_reader.ts";
import {
  AFTER_SEMICOLON,
  HOLDS_IPV4,
  LIKE_A_HOST,
  LIKE_A_WEIGHT,
  NAME_LIST,
  outlineOf,
} from "../outline.ts";
import { cellsOf, cleanCells, skipComments } from "../rows.ts";
import { insideBrackets, readServerLines, YAML_ITEM } from "../server_lines.ts";
import { toServers } from "../weights.ts";

/** `name = value`, `- name: value` or `name:`. */
const SETTING = /^[\s-]{0,256}["':]?[\w.$[\]-]{1,256}["']?\s{0,64}(=|:(\s|$))/;
/** A line that opens or closes a block, or is a tag. */
const BLOCK =
  /^\s*([})\]]|<(?!%)|\{(?![{%]|\w+\})|\/\*|- [{[](?![{\da-f]*:))|[{([]\s{0,64}$/;
/** So many rows tell what kind of file it is. */
const SAMPLE_SIZE = 1000;

export const outlineOfFile = /* @__PURE__ */ once((source: Source) =>
  outlineOf(skipComments(source))
);

function isOtherSyntax(row: TextSpan): boolean {
  return [ASSIGNMENT, SETTING, BLOCK].some((sign) => sign.test(row.text)) &&
    (!cleanCells(row) || /=.*:\d/.test(row.text.slice(0, 512)));
}

/** Whether a row starts as a server does, however it goes on. */
function isLikeServer(row: TextSpan): boolean {
  if (isOtherSyntax(row)) return false;
  if (cleanCells(row)) return true;
  const text = row.text.slice(0, 512).replace(YAML_ITEM, "");
  const [first = "", second] = cellsOf({ ...row, text });
  // `-p 11211` is a flag.
  if (/^--?[a-z][\w-]*$/i.test(first)) return false;
  return second === undefined || /^[a-z]:\\|^[.~]*\//i.test(first) ||
    isComplete(first) || hasPlaceholder(first) ||
    LIKE_A_WEIGHT.test(second) ||
    (LIKE_A_HOST.test(first) && /\d|\.\w/.test(second)) ||
    NAME_LIST.test(text);
}

/**
 * Whether a text is meant as a server file, good or bad. Most of its rows must
 * be like servers, so that no other file is blamed for being a bad one.
 */
function isServerFile(source: Source): boolean {
  const { titles, body } = outlineOfFile(source);
  const [first] = body;
  if (!first) return true;
  const inside = insideBrackets(skipComments(source));
  if (inside) return !/["']/.test(inside);
  // Under `name = value`, a word or an indented row is still INI.
  const isAddress = mentionsServer(first.text) || HOLDS_IPV4.test(first.text);
  const isUnderSetting = titles.some(({ text }) => /=\s*[^\s=;,]/.test(text));
  if (isUnderSetting && (!isAddress || /^\s/.test(first.text))) return false;

  const sample = body.slice(0, SAMPLE_SIZE);
  const others = sample.filter((row) => !isLikeServer(row)).length;
  const opensWithServer = titles.length === 0 && !YAML_ITEM.test(first.text) &&
    isAddress && isLikeServer(first);
  if (!opensWithServer && body.some(isOtherSyntax)) return false;
  return 2 * others <= sample.length && (others < 2 || isLikeServer(first));
}

/** Whether it is a server file with more in it than titles and comments. */
export function hasServerRows(source: Source): boolean {
  const [first] = outlineOfFile(source).body;
  return first && !AFTER_SEMICOLON.test(first.text)
    ? isServerFile(source)
    : false;
}

export const SERVER_LINES: Format = {
  ...SERVER_FILE,
  detect: isServerFile,
  find: (source) =>
    wholeFile(source.line, () => {
      const { context } = source;
      const outline = outlineOfFile(source);
      const { entries, isYaml } = readServerLines(
        skipComments(source),
        { outline },
        context,
      );
      const rules = rulesOf(source);
      const servers = toServers(entries, rules, context);
      if (isYaml) return { servers, layout: "the file is a YAML list" };
      if (rules === LIBKETAMA) warnOfMisreadings(source, servers);
      return { servers };
    }),
};

/** With `quirks`, any file is read as libketama reads it. */
export const QUIRKS: Format = {
  ...SERVER_FILE,
  detect: ({ options }) => Boolean(options.quirks),
  find: (source) => wholeFile(1, () => ({ servers: readQuirks(source) })),
};
