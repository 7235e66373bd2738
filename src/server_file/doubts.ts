// Warns of servers that were read as written, but may have meant something else.
import { show } from "../base/error.ts";
import { printable } from "../base/printable.ts";
import {
  bracketed,
  IPV4,
  isComplete,
  isIpv6,
  isOrdinary,
} from "./address_shapes.ts";
import type { Context } from "../syntax/context.ts";
import type { Entry } from "./entry.ts";
import { isCapitalisedWord } from "./outline.ts";

/** What a spreadsheet has above or below its rows. */
const LABEL = /^(total|sum|server|host):?$/i;
/** A word with nothing of a host name about it, such as `staging` or `EOF`. */
export const PLAIN_WORD = /^(?!localhost$)\p{L}+$/u;

/** `!cache`, `-cache:1` or `a=cache:1`, but no socket, URL or IPv6 address. */
const ODD_HOST =
  /^(?!\/|unix:|\w+:\/\/)(?:[-!%*~]|:[^:]*\.|[^:]{0,300}[^\p{L}\p{N}_.@/#[\]:-][^:]{0,300}:\d|[^:]{1,300}:\d+[,;])/iu;

/** A host of digits and dots, which can only be meant as an IPv4 address. */
const NUMERIC_HOST = /^\d+\.[\d.]*(?=:|$)/;
/** The `：`, `，` and `；` of a Chinese or Japanese keyboard, and the like. */
const WIDE_PUNCTUATION = /[、。，．：；]/;

const MAX_PORT = 65_535;
const FIRST_UNPRIVILEGED_PORT = 1024;
const CACHE_PORTS = [6379, 11211];
const WEB_PORTS = [80, 443];
/** Round numbers, which look like ports only where every server has the same. */
const ROUND_PORTS = [80, 3000, 5000, 7000, 8000, 9000];

function doubtWords(entries: Entry[], context: Context): void {
  const others = entries.slice(1);
  const isFirstAlone = others.length > 0 && !isComplete(entries[0].address) &&
    others.every(({ address }) => isComplete(address));
  const hasRealHosts = entries.some(({ address }) =>
    isComplete(address) || IPV4.test(address) || address.includes(".")
  );
  for (const [i, { row, address, weight }] of entries.entries()) {
    // A title is all that is left once every server is commented out.
    const isLoneTitle = others.length === 0 && isCapitalisedWord([address]);
    const isStrayWord = (hasRealHosts || isLoneTitle) &&
      weight === undefined && PLAIN_WORD.test(address);
    if (LABEL.test(address)) {
      context.guess(row.line, `took ${show(address)} for an address`);
    } else if (isStrayWord || (i === 0 && isFirstAlone)) {
      context.guess(
        row.line,
        `took ${show(address)} for an address, though it has no port; ` +
          "if it is a title, put # before it",
      );
    }
  }
}

/** Why an address is likelier a slip than a host, if it is. */
function findOddity(address: string): string | undefined {
  const digits = NUMERIC_HOST.exec(address)?.[0];
  if (digits) {
    const isValid = IPV4.test(digits) &&
      digits.split(".").every((part) => Number(part) <= 255);
    if (!isValid) return "an IPv4 address is four numbers up to 255";
  }
  if (isOrdinary(address)) return undefined;
  if (/^dns\w*\+/.test(address)) return "list the servers that it resolves to";
  if (WIDE_PUNCTUATION.test(address)) return "write its punctuation in ASCII";
  const isOdd = ODD_HOST.test(address) &&
    !isIpv6(address.replace(/^\[|\].*/gs, ""));
  // Punctuation in a host is likelier a comment mark or a separator.
  return isOdd ? "a comment starts with #" : undefined;
}

export function doubtHost(
  address: string,
  line: number,
  context: Context,
): void {
  const oddity = findOddity(address);
  if (!oddity) return;
  const taken = `took ${show(address)} for an address`;
  context.guess(line, `${taken}, though no host is called so; ${oddity}`);
}

function couldBePort(number: number): boolean {
  return WEB_PORTS.includes(number) ||
    (number >= FIRST_UNPRIVILEGED_PORT && number <= MAX_PORT);
}

/** Weights are mostly round, in decimal or as sizes of memory. */
function isRound(number: number): boolean {
  return number === 80 || number % 50 === 0 || number % 256 === 0;
}

function doubtWeights(entries: Entry[], context: Context): void {
  const suspects = entries.filter(({ address, weight, namesWeight }) =>
    weight !== undefined && !namesWeight &&
    (!isComplete(address) || isIpv6(address))
  );
  const numbers = suspects.map(({ weight }) => Number(weight));
  const couldAllBePorts = numbers.every(couldBePort);
  const areAllEqual = numbers.every((number) => number === numbers[0]);
  const index = numbers.findIndex((number) =>
    CACHE_PORTS.includes(number) || (couldAllBePorts && !isRound(number)) ||
    (areAllEqual && ROUND_PORTS.includes(number))
  );
  if (index < 0) return;
  const { row, address, weight } = suspects[index];
  const host = printable(address);
  context.guess(
    row.line,
    `read ${weight} as the weight of ${host}; if it is the port, write ` +
      `${bracketed(host)}:${weight}, or put the header "host,port" first`,
  );
}

export function warnOfDoubts(entries: Entry[], context: Context): void {
  for (const { address, row } of entries) doubtHost(address, row.line, context);
  doubtWords(entries, context);
  doubtWeights(entries, context);
}
