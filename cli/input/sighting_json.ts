// Keys with their addresses as JSON, which `observe --json`, `get --json` and logs write.
import { Buffer } from "node:buffer";
import { refuse } from "../../src/base/error.ts";

type Pair = [key: string | Buffer, address: string];

/** What a column or a field may be called. */
export const KEY_TITLE =
  /^([a-z]+[ _-]?)?(keys?|url|uri|path|metric)([ _-]?name)?$/i;
export const ADDRESS_TITLE =
  /^([a-z]+[ _-])?(address|addr|server|node|host(name)?|owner|backend|upstream)$/i;

/** The values of one document, or of a document on each line. */
function parse(lines: string[], action: string): unknown[] {
  try {
    return [JSON.parse(lines.join("\n"))];
  } catch {
    return lines.map((line) => {
      try {
        return JSON.parse(line);
      } catch {
        return refuse("invalid-file", {
          action,
          rule: "JSON is one document, or has one on each line",
          found: line,
          remedy: "check that the file is not cut short",
        });
      }
    });
  }
}

function isPair(value: unknown): value is Pair {
  return Array.isArray(value) && value.length === 2 &&
    (typeof value[0] === "string" || Buffer.isBuffer(value[0])) &&
    typeof value[1] === "string";
}

/** The sightings of a pair, a record, or an object from key to address. */
function pairsOf(value: unknown): unknown[] {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    return [value];
  }
  const fields = Object.entries(value);
  const key = fields.find(([title]) => KEY_TITLE.test(title));
  const address = fields.find(([title]) => ADDRESS_TITLE.test(title));
  if (!key && !address) return fields;
  if (!key || !address) return [value];
  // `observe --json` adds the bytes of a key that is not UTF-8.
  const { hex } = value as { hex?: unknown };
  const bytes = typeof hex === "string" ? Buffer.from(hex, "hex") : undefined;
  return [[bytes?.toString() === key[1] ? bytes : key[1], address[1]]];
}

export function readJsonSightings(lines: string[], name: string): Pair[] {
  const action = `read ${name}`;
  return parse(lines, action)
    .flatMap((value) =>
      Array.isArray(value) && !isPair(value) ? value : [value]
    )
    .flatMap(pairsOf)
    .map((pair) =>
      isPair(pair) ? pair : refuse("invalid-file", {
        action,
        rule: "an entry has a key and an address, both as text",
        found: JSON.stringify(pair),
        remedy: 'write it as { "key": KEY, "address": ADDRESS }',
      })
    );
}
