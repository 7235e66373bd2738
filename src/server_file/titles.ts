// Tells the lines above the servers from servers.
import { isIpv6, mentionsServer } from "./address_shapes.ts";

/** A first cell such as `10.0.0.1`, `/run/m.sock` or `cache-a`. */
const LIKE_A_HOST = /[\d./]|\w-\w|localhost/;
/** What follows an address as its weight, well formed or not. */
const LIKE_A_WEIGHT = /^[-+.]?\d|^(nan|inf)/i;
const HOLDS_IPV4 = /\d\.\d{1,3}\.\d{1,3}\.\d/;
/** Several words that start with a capital, are three, or name a column. */
const PHRASE = /^\p{Lu}| .* |server|host|addr|weight|memory|pool/u;
/** One word that is a title whatever follows: `servers`, `Pool:` or `=====`. */
const HEADING = /^(address(es)?|servers|hosts|nodes)$|[:=]$|^[-=*|+]+$/i;

const MOST_WORDS = 300;

/** `[production]`, as in an INI file. */
export function isSection(cells: string[]): boolean {
  const inside = /^\[([^[\]]+)\]$/.exec(cells.join(" "))?.[1];
  return inside !== undefined && !isIpv6(inside) && !mentionsServer(inside);
}

/** `Production`, which is a title only above servers that all have ports. */
export function isCapitalisedWord(cells: string[]): boolean {
  return cells.length === 1 && /^(?!localhost$)\p{L}+$/iu.test(cells[0]) &&
    /^\p{Lu}/u.test(cells[0]);
}

/** Whether a row cannot be a server, and reads as a title or a header. */
export function isTitle(cells: string[]): boolean {
  if (cells.length > MOST_WORDS) return false;
  if (isSection(cells)) return true;
  const [first, ...others] = cells;
  const text = cells.join(" ");
  const couldBeServer = LIKE_A_HOST.test(first) || mentionsServer(text) ||
    HOLDS_IPV4.test(text) || LIKE_A_WEIGHT.test(others[0] ?? "") ||
    cells.some(isIpv6) || (first === "-" && others.length > 0);
  if (couldBeServer) return false;
  return others.length > 0 ? PHRASE.test(text) : HEADING.test(first);
}
