// Observed keys as JSON, which `observe --json`, `get --json` and logs write.
import { Buffer } from "node:buffer";
import type { Context } from "../../src/syntax/context.ts";
import { parseJson } from "../../src/syntax/json.ts";
import type { TextSpan } from "../../src/syntax/lines.ts";
import { itemsOf, lookUp, textOf, type Tree } from "../../src/syntax/tree.ts";
import { decodeLatin1Bytes } from "./key_encoding.ts";
import { findObservedColumns } from "./key_titles.ts";

export type ObservedKey = [key: Buffer, address: string];

const PORT = /:\d+$/;

/** One document, or one on each line if the first line is a document. */
function parseDocuments(lines: TextSpan[], context: Context): Tree[] {
  const parse = (text: string, line: number) =>
    parseJson({ text: decodeLatin1Bytes(text), line }, context);
  try {
    parse(lines[0].text, 1);
  } catch {
    // The empty lines are put back, so that errors have the right numbers.
    const texts: string[] = [];
    for (const { text, line } of lines) texts[line - 1] = text;
    return [parse(texts.join("\n"), 1)];
  }
  return lines.map(({ text, line }) => parse(text, line));
}

/** `[KEY, ADDRESS]`, `{ "key": KEY, "address": ADDRESS }` or `{ KEY: ADDRESS, … }`. */
function pairsOf(entry: Tree, context: Context): unknown[][] {
  const { line, value: fields } = entry;
  if (!(fields instanceof Map)) return [itemsOf(entry).map((it) => it.value)];
  const names = [...fields.keys()];
  const values = [...fields.values()].map(({ value }) => value);
  const columns = findObservedColumns(names, { context, line });
  const { key = -1, address = -1, port = -1 } = columns;
  if (key < 0 && address < 0) return names.map((name, i) => [name, values[i]]);
  const host = values[address];
  const needsPort = values[port] && typeof host === "string" &&
    !PORT.test(host);
  return [[values[key], needsPort ? `${host}:${values[port]}` : host]];
}

export function readObservedJson(
  lines: TextSpan[],
  context: Context,
): ObservedKey[] {
  const entries = parseDocuments(lines, context).flatMap((document) => {
    const isPair = typeof itemsOf(document)[0]?.value === "string";
    return Array.isArray(document.value) && !isPair ? document.value : document;
  });
  return entries.flatMap((entry) =>
    pairsOf(entry, context).map(([key, address, ...more]): ObservedKey => {
      if (
        typeof key !== "string" || typeof address !== "string" || more.length
      ) {
        context.refuse(entry.line, {
          rule: "an entry must have a key and an address, both as text",
          remedy: 'write it as { "key": KEY, "address": ADDRESS }',
        });
      }
      // `observe --json` adds the bytes of a key that is not UTF-8.
      const bytes = Buffer.from(textOf(lookUp(entry, "hex")), "hex");
      return [bytes.toString() === key ? bytes : Buffer.from(key), address];
    })
  );
}
