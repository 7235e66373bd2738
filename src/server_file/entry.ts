// Reads one address, in any of the forms that it is written in.
import { show } from "../base/error.ts";
import { isMisspelling } from "../base/misspelling.ts";
import {
  checkAddress,
  isIpv6,
  isOrdinary,
  isPort,
  mentionsServer,
} from "./address_shapes.ts";
import type { Context } from "../syntax/context.ts";
import type { TextSpan } from "../syntax/lines.ts";
import { CELL_RULE, MAX_CELL_LENGTH, quotable } from "./rows.ts";

/** A server as it was written. */
export interface Entry {
  readonly row: TextSpan;
  readonly address: string;
  readonly weight?: string;
  readonly name?: string;
  /** Whether its weight goes by that name, as in `?weight=2` or a JSON field. */
  readonly namesWeight?: boolean;
  /** Whether its cell in a column of weights is empty, which is no way to say 1. */
  readonly lacksWeight?: boolean;
  /** Whether a colon joins the weight to the address, as in `cache:11211:2`. */
  readonly isJoined?: boolean;
  /** The fields that only its dialect reads. */
  readonly extras?: Record<string, unknown>;
}

/** A scheme that says only how to connect, as PHP and Dalli write it. */
const CONNECTION_SCHEME = /^(memcached?|tcp):\/\//i;
/** What follows the scheme and the credentials: `cache:11211/?weight=2`. */
const AFTER_CREDENTIALS =
  /^((?:\[[^\]]+\]|[^:/?]+)(?::[\d:]+)?)\/?(?:\?(.*))?$/;
/** `user:secret@cache:11211`, as memjs takes it. */
const BARE_CREDENTIALS = /^[^:/@]*:(?!\/).*@/;
/** `a:11211@`, which is as likely a server and a slip. */
const SERVER_BEFORE_AT = /:\d+@$/;
/** `a.example:11211@` or `a:11211:2@`, which is likelier a server than a user. */
const HOST_BEFORE_AT = /[.\]:][\w-]*:\d+@$/;
/** `cache:11211:2` or `/run/m.sock:2`. IPv6 has more colons, or brackets. */
export const JOINED_WEIGHT = /^((?:\[[^\]]+\]|[^:]+):\d+|\/[^:]+):([^:]+)$/;
/** With no weight beside it, other punctuation is likely an unknown separator. */
const LONE_ADDRESS = /^(?!\d+$)(?=.*[\p{L}\d])[\p{L}\d_./:[][^|={}<>()*]*$/u;
/** An address with a colon after its host, and what follows that. No socket. */
const AFTER_HOST = /^(?!unix:|\/)(?:\[.*\]|[^:[]*):(.*)/i;
/** The one place where an address has brackets. */
const IPV6_IN_BRACKETS = /^(\w+:\/\/)?\[[^[\]:]*:[^[\]]*\]/;

/** `https://origin/path?weight=2&more`: what is before the weight, it, and the rest. */
const WEIGHT_IN_URL = /^(https?:\/\/.*?[?&])weight=([^&]*)&?(.*)/i;

export const ROW_RULE = "a line must be an address, then a weight";

/** Whether what seems to be credentials has a server in it: `tcp://a:1,user:pw@`. */
function holdsServer(credentials: string): boolean {
  const port = credentials.search(/:\d+[/?"',;]/);
  if (port >= 0 && /["',;]/.test(credentials.slice(port))) return true;
  return /:\d/.test(credentials.slice(credentials.indexOf("@") + 1));
}

/** Whether a lost or unknown separator has joined two servers, as in `a:1|b:2`. */
function holdsTwo(address: string): boolean {
  const plain = address.replace(/^([^[]*)\[[^\]]*\]/, "$1host");
  const [, afterPort] = /:\d+(.*)/.exec(plain) ?? [];
  if (afterPort === undefined || /^:\d+$/.test(afterPort)) return false;
  const isInPath = plain.includes("://") && /^[/?]/.test(afterPort);
  return !isInPath && /:(\d|\/\/)/.test(afterPort);
}

/** Refuses a field such as `wieght`, without which the ring would be another. */
export function checkSpelling(
  name: string,
  line: number,
  context: Context,
): void {
  const meant = ["weight", "port"].find((each) => isMisspelling(name, each));
  if (!meant) return;
  context.refuse(line, {
    rule: `the field ${show(name)} would be ignored`,
    remedy: `write ${meant}`,
  });
}

/** Takes `host:port` and the weight from a URL that is only a way to connect. */
function readUrl(text: string, row: TextSpan, context: Context): Entry {
  const credentials = text.slice(0, text.lastIndexOf("@") + 1);
  const isUrl = CONNECTION_SCHEME.test(text);
  if (
    holdsServer(credentials) ||
    (!text.includes("://") && HOST_BEFORE_AT.test(credentials))
  ) {
    context.refuseRow(
      row,
      "it is not clear where a password starts",
      "put a space between the servers, or percent-encode the password and write memcached:// first",
    );
  }
  if (!isUrl && !BARE_CREDENTIALS.test(text)) return { row, address: text };
  if (!isUrl && SERVER_BEFORE_AT.test(credentials)) {
    context.guess(
      row.line,
      "took what stands before @ for a user and a password, though it could be a server",
    );
  }
  const rest = text.slice(credentials.length).replace(CONNECTION_SCHEME, "");
  if (rest.startsWith("/")) return { row, address: rest };
  const [, address, query] = AFTER_CREDENTIALS.exec(rest) ??
    context.refuseRow(row, "a URL must be memcached://HOST:PORT?weight=N");
  if (query && mentionsServer(query)) context.refuseRow(row, ROW_RULE);
  for (const [name] of query?.matchAll(/\w+(?==)/g) ?? []) {
    checkSpelling(name.toLowerCase(), row.line, context);
  }
  const weight = /(?:^|[&;])weight=([^&]*)/i.exec(query ?? "")?.[1];
  return { row, address, weight, namesWeight: isUrl };
}

/** Catches what a slip or an unknown separator made of an address. */
function checkShape(
  { row, address, weight }: Entry,
  context: Context,
): void {
  if (isIpv6(address)) return;
  const isUrl = address.includes("://");
  const visible = address.slice(address.lastIndexOf("@") + 1);
  const hasStrayBracket = /[[\]]/.test(visible.replace(IPV6_IN_BRACKETS, ""));
  const isOdd = weight === undefined && !isUrl && !LONE_ADDRESS.test(address);
  if (
    holdsTwo(visible) || isOdd || address.endsWith(":") || hasStrayBracket
  ) {
    context.refuseRow(
      row,
      ROW_RULE,
      "write each server as HOST:PORT or HOST:PORT:WEIGHT, with commas between them and # before a comment",
    );
  }
  const port = isUrl
    ? undefined
    : AFTER_HOST.exec(address)?.[1].replace(/:[^:]*$/, "");
  if (port !== undefined && !isPort(port)) {
    const quoted = show(quotable(address, row));
    context.guess(
      row.line,
      `took ${quoted} as written, but its port is not one`,
    );
  }
}

/** Reads a row in the clean form, whose address libketama takes as it stands. */
export function readCleanEntry(
  [written, weight]: string[],
  row: TextSpan,
  context: Context,
): Entry {
  const entry = readEntry(written, { row, weight, isClean: true }, context);
  if (entry.address !== written) {
    context.guess(row.line, `read ${show(written)} as ${show(entry.address)}`);
  }
  return entry;
}

/** Reads an address in any of its forms, with the weight that stood beside it. */
export function readEntry(
  written: string,
  beside: { row: TextSpan; weight?: string; isClean?: boolean },
  context: Context,
): Entry {
  const { row } = beside;
  checkAddress(written, row, context);
  if (isOrdinary(written)) {
    return { row, address: written, weight: beside.weight };
  }
  if (written.length > MAX_CELL_LENGTH) {
    // It is no host, but libketama's rule has an answer for it.
    if (beside.isClean) return { row, address: written, weight: beside.weight };
    context.refuseRow(row, CELL_RULE);
  }
  let entry = readUrl(written, row, context);
  const [, before, weight, after] = WEIGHT_IN_URL.exec(written) ?? [];
  if (before && !beside.isClean) {
    const address = after ? before + after : before.slice(0, -1);
    entry = { row, address, weight, namesWeight: true };
  }
  if (beside.weight === undefined) {
    const [, address, weight] = JOINED_WEIGHT.exec(entry.address) ?? [];
    if (address && entry.weight === undefined) {
      entry = { row, address, weight, isJoined: true };
    }
  } else if (entry.weight === undefined) {
    entry = { row, address: entry.address, weight: beside.weight };
  } else {
    context.refuseRow(row, "a server must have one weight");
  }
  if (!beside.isClean) checkShape(entry, context);
  return entry;
}
