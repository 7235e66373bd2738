// A server whose parts have names: the columns of a table, or a JSON object.
import {
  bracketed,
  checkAddress,
  isComplete,
  isPort,
} from "./address_shapes.ts";
import { type Context, type Passage, quotable } from "./context.ts";
import { type Entry, readEntry } from "./entry.ts";

/** The names that each part goes by, with the most telling first. */
const NAMES = {
  address: [
    ...["address", "addr", "hostport", "endpoint", "url", "uri", "host"],
    ...["hostname", "ip", "ipaddress", "server", "servername", "node"],
  ],
  port: ["port"],
  weight: ["weight", "memory", "mem", "ram", "capacity", "size"],
  name: ["name"],
};

export type Part = keyof typeof NAMES;
export type Parts<T> = Partial<Record<Part, T>>;

/** `Server Address` becomes `address`, and `Memory (MB)` becomes `memory`. */
function plainName(name: string): string {
  return name.slice(0, 64).toLowerCase()
    .replace(/[^a-z]/g, "")
    .replace(
      /^(server|node)(?=address|ip|port|weight)|([kmg]i?b|number)$/g,
      "",
    );
}

/** `redis_host` and `redis_port` become `host` and `port`. */
function withoutPrefix(names: string[]): string[] {
  const prefixed = names.map((name) =>
    /^(\w{1,32}?[ _.-])host$/i.exec(name)?.[1]
  );
  const prefix = prefixed.find(Boolean);
  if (
    !prefix || names.some((name) => NAMES.address.includes(plainName(name)))
  ) {
    return names;
  }
  return names.map((name) =>
    name.startsWith(prefix) ? name.slice(prefix.length) : name
  );
}

function matchNames(names: string[]): Parts<number> {
  const plain = withoutPrefix(names).map(plainName);
  const parts: Parts<number> = {};
  for (const [part, known] of Object.entries(NAMES)) {
    const found = known.find((name) => plain.includes(name));
    if (found) parts[part as Part] = plain.indexOf(found);
  }
  if (
    parts.address === undefined && parts.port !== undefined &&
    parts.name !== undefined
  ) {
    // Beside a port, a name can only be the host's.
    const { name: address, ...others } = parts;
    return { ...others, address };
  }
  return parts;
}

/** The objects of a long list mostly have the same fields. */
let lastMatch: { names: string[]; parts: Parts<number> } | undefined;

/** Which of `names` holds each part of a server. */
export function findParts(names: string[]): Readonly<Parts<number>> {
  const last = lastMatch;
  const isSame = last?.names.length === names.length &&
    names.every((name, i) => name === last.names[i]);
  if (isSame) return last.parts;
  lastMatch = { names, parts: matchNames(names) };
  return lastMatch.parts;
}

function joinPort(
  host: string,
  { port, row }: { port: string; row: Passage },
  context: Context,
): string {
  checkAddress(port, row, context);
  const refuse = (rule: string): never =>
    context.refuse(row.line, { rule, found: quotable(port, row) });
  if (!isPort(port)) refuse("a port is a whole number from 1 to 65535");
  const whole = bracketed(host);
  if (!/:\d+$/.test(whole)) return `${whole}:${port}`;
  return whole.endsWith(`:${port}`) ? whole : refuse("a server has one port");
}

/** Makes one server of its parts. An empty part is one that was left out. */
export function readFields(
  { address, port, weight, name }: Parts<string>,
  row: Passage,
  context: Context,
): Entry {
  if (!address || /\s/.test(address)) {
    context.refuse(row.line, {
      rule: "a server has one address, or a host and a port",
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
    context.refuseRow(row, "a server has one address");
  }
  if (name) checkAddress(name, row, context);
  const entry = readEntry(
    written,
    { row, weight: weight || undefined },
    context,
  );
  return { ...entry, name, namesWeight: true };
}
