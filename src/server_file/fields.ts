// A server whose parts have names: the columns of a table, or a JSON object.
import {
  bracketed,
  checkAddress,
  isComplete,
  isPort,
  mentionsServer,
} from "./address_shapes.ts";
import type { Context } from "../syntax/context.ts";
import type { TextSpan } from "../syntax/lines.ts";
import { quotable } from "./rows.ts";
import { isSecretName } from "../base/printable.ts";
import {
  type Columns,
  findColumns,
  type Header,
  readHeader,
  type TitlePatterns,
} from "../syntax/header.ts";
import { wordsOf } from "./setting_names.ts";
import { type Entry, readEntry } from "./entry.ts";

export type Part = "address" | "port" | "weight" | "name";

const exactly = (names: string) =>
  names.split(" ").map((name) => RegExp(`^${name}$`));

/** The names that each part goes by, with the most telling first. */
const NAMES: TitlePatterns<Part> = {
  address: exactly(
    "address addr hostport endpoint url uri host hostname ip ipaddress server servername node " +
      "(private|internal)ipv?(address)? (public|external)ipv?(address)?",
  ),
  port: exactly("port"),
  weight: exactly("weight memory mem ram capacity size"),
  name: exactly("name"),
};

/** Titles of numbers that label a server, or measure something else about it. */
const NEVER_WEIGHT =
  /^$|\b(id|no|nr|number|index|row|order|position|rack|cabinet|floor|room|zone|az|dc|data ?cent(er|re)|region|site|vlan|shard|slot|partition|group|cluster|tier|instance|db|database|pid|version|year|date|priority|timeout|ttl|uptime|latency|connections|port)( \w+)?$/;
/** `Host Name` and `IP Address`, which are one column each. */
const TWO_WORD_NAME = /\b(host|server|ip) (name|address)\b/gi;

export function isNeverWeight(title: string): boolean {
  return NEVER_WEIGHT.test(wordsOf(title)) || isSecretName(title);
}

/** `Server Address` becomes `address`, and `Memory (MB)` becomes `memory`. */
function plainName(name: string): string {
  return name.slice(0, 64).toLowerCase()
    .replace(/[^a-z]/g, "")
    .replace(
      /^(server|node)(?=address|ip|port|weight)|([kmg]i?b|number)$/g,
      "",
    );
}

function matchNames(names: string[]): Columns<Part> {
  const match = (prefix = "") =>
    findColumns(
      names.map((name) => plainName(name.replace(prefix, ""))),
      NAMES,
    );
  const parts = match();
  if (parts.address !== undefined) return parts;
  // `redis_host` and `redis_port` stand for `host` and `port`.
  const host = names.find((name) => /^\w{1,32}[ _.-]host$/i.test(name));
  if (host) return match(host.slice(0, -4));
  // Beside a port, a name can only be the host's.
  const { name: address, ...others } = parts;
  return address === undefined || parts.port === undefined
    ? parts
    : { ...others, address };
}

/** The objects of a long list mostly have the same fields. */
let lastMatch: { key: string; parts: Columns<Part> } | undefined;

/** Which of `names` holds each part of a server. */
export function findParts(names: string[]): Readonly<Columns<Part>> {
  const key = names.join("\n");
  if (lastMatch?.key !== key) lastMatch = { key, parts: matchNames(names) };
  return lastMatch.parts;
}

/** Reads a line as the header of a table of servers, if it is one. */
export function readPoolHeader(line: string): Header<Part> | undefined {
  if (mentionsServer(line) || /^[^\t,;|]*([={}]|:\s|:$)|\d\.\d/.test(line)) {
    return undefined;
  }
  const text = line.replace(/[“”]/g, '"').replaceAll("\u00a0", " ").replace(
    /\s#\s.*/,
    "",
  );
  const hasDelimiter = /[\t,;|]/.test(text.trim());
  const titled = hasDelimiter ? text : text.replace(TWO_WORD_NAME, "$1$2");
  return readHeader<Part>(titled, (titles, delimiter) => {
    const named = titles.filter(Boolean);
    if (named.length < 2 || (delimiter === " " && hasDelimiter)) {
      return undefined;
    }
    if (titles.some((title) => /[,;]$/.test(title))) return undefined;
    const parts = findParts(titles);
    const unknown = titles.flatMap((title, at) =>
      isNeverWeight(title) || Object.values(parts).includes(at) ? [] : at
    );
    // Words with single spaces between them may be a sentence.
    if (!hasDelimiter && !/\S\s\s+\S/.test(text) && unknown.length > 0) {
      return undefined;
    }
    if (parts.address !== undefined) return parts;
    // In `cache,rack` the one title that is not known must be the address's.
    const { name = unknown[0], ...others } = parts;
    const hasLabel = named.some((title) =>
      NEVER_WEIGHT.test(wordsOf(title)) && /^[a-z]\w*$/i.test(title)
    );
    return hasLabel && unknown.length <= 1 && name !== undefined &&
        parts.port === undefined
      ? { ...others, address: name }
      : undefined;
  });
}

export function joinPort(
  host: string,
  { port, row }: { port: string; row: TextSpan },
  context: Context,
): string {
  checkAddress(port, row, context);
  const refuse = (rule: string): never =>
    context.refuse(row.line, { rule, found: quotable(port, row) });
  if (!isPort(port)) refuse("a port must be a whole number from 1 to 65535");
  const whole = bracketed(host);
  if (!/:\d+$/.test(whole)) return `${whole}:${port}`;
  return whole.endsWith(`:${port}`)
    ? whole
    : refuse("a server must have one port");
}

/** Makes one server of its parts. An empty part is one that was left out. */
export function readFields(
  { address, port, weight, name }: Partial<Record<Part, string>>,
  row: TextSpan,
  context: Context,
): Entry {
  if (!address || /\s/.test(address)) {
    context.refuse(row.line, {
      rule: "a server must have one address, or a host and a port",
      found: quotable(address ?? "", row),
    });
  }
  // A socket has no port, and neither has a host that brings its own.
  const needsPort = port !== undefined &&
    !(isComplete(address) && (port === "" || address.startsWith("/")));
  const written = needsPort
    ? joinPort(address, { port, row }, context)
    : address;
  if (/[,;]/.test(written.slice(written.lastIndexOf("@") + 1))) {
    context.refuseRow(row, "a server must have one address");
  }
  if (name) checkAddress(name, row, context);
  const entry = readEntry(
    written,
    { row, weight: weight || undefined },
    context,
  );
  return { ...entry, name, namesWeight: true };
}
