import { refuse, show } from "../base/error.ts";
import {
  checkPoolSize,
  checkWeight,
  type WeightedServer,
} from "../continuum/pool.ts";

/** A server, and the line of the file that gave it. */
export interface ServerLine extends WeightedServer {
  readonly line: number;
}

export interface LineContext {
  /** Words for "Cannot …": the file and the line. */
  action(line: number): string;
  warn(line: number, message: string): void;
  readonly allowsZero?: boolean;
}

// `\s` covers no-break spaces and the byte-order mark.
export const BLANK = /^[\s,;"'“”]*(#|$)/;
export const CLEAN = /^([^\s,;"'“”]\S*)(?<![,;])\t(\d+)$/;
const LOOSE = /^[\s,;"'“”]*([^\s,;"'“”]+)([^#]*)/;
const SEPARATORS = /[\s,;"'“”]+/;
// An IPv6 address has more colons than this allows, unless it is in brackets.
const TWEMPROXY = /^((?:\[.+\]|[^:]+):\d+|\/[^:]+):([^:]+)$/;
// `1.000` is a thousand in much of the world, so it is not taken for 1.
const WEIGHT = /^\+?(\d+)(?:\.(?!000\b)0+)? ?([kmgt]?i?b?|%)$/i;
// With no weight beside it, other punctuation is likely an unknown separator.
const LONE_ADDRESS = /^(?!\d+$|\W+$)[^|={}<>]+(?<!\w:)$/;
export const NOT_TEXT = /[\p{Cc}\p{Cf}\p{Cs}\ufffd]/u;

function isTitle(first: string, rest: string): boolean {
  const text = `${first} ${rest}`;
  if (
    /[\d./]|\w-\w|localhost/.test(first) ||
    /^[-+.]?\d|^(nan|inf)/i.test(rest) ||
    /[a-z\]]:\d|\d\.\d+\.\d+\.\d/i.test(text)
  ) return false;
  return rest
    ? /^[A-Z]| .* |server|host|addr|weight|memory|pool/.test(text)
    : /^(address(es)?|servers|hosts|nodes)$|[:=]$|^[-=*]+$/i.test(first);
}

/** Reads each line as its author meant it, or refuses it. */
export function readServerLines(
  text: string,
  { action, warn, allowsZero }: LineContext,
): ServerLine[] {
  const servers: ServerLine[] = [];
  let line = 0;
  /** `true` where the first line has no weight. */
  let firstUnit: string | true | undefined;
  let row: string;
  const fail = (rule: string): never =>
    refuse("invalid-file", { action: action(line), rule, found: row });

  // Splitting would take most of a second on millions of blank lines.
  for (
    let at = 0;
    at < text.length;
    at += text.startsWith("\r\n", at) ? 2 : 1
  ) {
    const start = at;
    while (at < text.length && text[at] !== "\n" && text[at] !== "\r") at++;
    row = text.slice(start, at);
    line++;
    if (!row || BLANK.test(row)) continue;
    if (/[\0-\b]/.test(row)) fail("it is binary");
    let [, address, rest] = CLEAN.exec(row) ?? LOOSE.exec(row)!;
    // The limit spares a huge line's work; so many cells are refused anyway.
    rest = rest.split(SEPARATORS, 20).join(" ").trim();
    let name: string | undefined;
    const joined = !/^[-+]?\d| /.test(rest) && TWEMPROXY.exec(address);
    if (joined) [name, address, rest] = [rest, joined[1], joined[2]];

    if (!servers.length && line < 1000 && isTitle(address, rest)) {
      warn(line, `skipped ${show(row)} as a header`);
      continue;
    }
    if (NOT_TEXT.test(address)) fail("an address is printable text");
    if (!rest && !LONE_ADDRESS.test(address)) {
      fail("a line is an address, then a weight");
    }
    if (/^(total|sum|server|host):?$/i.test(address)) {
      warn(line, `took ${show(address)} for an address`);
    }
    const [, digits, unit = ""] = WEIGHT.exec(rest) ?? [];
    const weight = rest ? Number(digits) : 1;
    checkWeight(weight, { action: action(line), found: rest, allowsZero });
    const thisUnit = !rest || unit.toLowerCase();
    if (thisUnit !== (firstUnit ??= thisUnit)) {
      fail("a weight is on all lines or none, in one unit");
    }
    checkPoolSize(
      servers.push({ line, address, weight, ...name && { name } }),
      action(line),
    );
  }
  return servers;
}
