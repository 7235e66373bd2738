// An observed key is a key with the address at which it was seen.
import { refuse } from "../../src/base/error.ts";
import { isList, type Server } from "../../src/continuum/pool.ts";
import {
  hostAndPort,
  MEMCACHED_PORT,
  withoutBrackets,
} from "../../src/dialects/address.ts";
import { borrowBytes, type Key } from "../../src/hash/key.ts";
import { MAX_OBSERVED_KEYS } from "./observe.ts";

export interface ObservedKey {
  readonly key: Uint8Array;
  /** As the pool writes it, if the pool has it. */
  readonly address: string;
}

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export function keyText(key: Key): string {
  return typeof key === "string" ? key : decoder.decode(key);
}

/** The `tcp://` of a URL, or the `cache/` of Java's `cache/10.0.0.1:11211`. */
const BEFORE_HOST = /^([a-z]+:\/\/|[\w.-]*\/(?=[\d.]+:\d+$))/i;

/** One spelling for `Cache`, `cache:11211`, `[cache]:11211` and `tcp://cache`. */
function normalised(address: string): string {
  const { host, port = MEMCACHED_PORT } = hostAndPort(
    address.replace(BEFORE_HOST, ""),
  );
  return `${withoutBrackets(host).toLowerCase()} ${port}`;
}

/** Finds the pool's address from that, a node name, or another spelling of it. */
export function addressFinder(
  pool: readonly Server[],
): (seen: string) => string | undefined {
  const exact = new Map<string | undefined, string>();
  for (const { address, name } of pool) exact.set(name, address);
  for (const { address } of pool) exact.set(address, address);
  const spellings = new Map(
    pool.map(({ address }) => [normalised(address), address]),
  );
  return (seen) => exact.get(seen) ?? spellings.get(normalised(seen));
}

/** Checks and copies what the caller saw. It stops early on an endless iterable. */
export function copyObservedKeys(
  seen: Iterable<readonly [Key, string]>,
  pool: readonly Server[],
): ObservedKey[] {
  const action = "identify the client";
  const rule = "what was seen must be a list of [key, address] pairs";
  if (!isList(seen)) refuse("invalid-option", { action, rule, found: seen });
  const findAddress = addressFinder(pool);
  const observed: ObservedKey[] = [];
  for (const pair of seen) {
    if (!Array.isArray(pair) || typeof pair[1] !== "string") {
      const found = Array.isArray(pair) ? pair[1] : pair;
      refuse("invalid-option", { action, rule, found });
    }
    const [key, address] = pair;
    if (typeof key !== "string" && !(key instanceof Uint8Array)) {
      const rule = "a key must be a string or bytes";
      refuse("invalid-key", { action, rule, found: key });
    }
    if (observed.length === MAX_OBSERVED_KEYS) {
      refuse("limit-exceeded", {
        action,
        rule: "the limit is 100,000 keys",
        remedy: "a few hundred are enough",
      });
    }
    observed.push({
      key: new Uint8Array(borrowBytes(key)),
      address: findAddress(address) ?? address,
    });
  }
  return observed;
}

/** How many observed keys every hypothesis meets. */
export const SAMPLE_SIZE = 160;
/** How many observed keys `sampleFirst` draws. */
export const MAX_SAMPLED = 2048;

/**
 * The observed keys, starting with a fair sample of which any start is fair too,
 * though the rows came server by server. It is the same sample every time.
 */
export function sampleFirst(observed: readonly ObservedKey[]): ObservedKey[] {
  // The multiples of the golden ratio fall evenly between whole numbers.
  const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;
  const drawn = new Set<ObservedKey>();
  for (let draw = 0; draw < MAX_SAMPLED; draw++) {
    const position = Math.floor((draw * GOLDEN_RATIO) % 1 * observed.length);
    if (position < observed.length) drawn.add(observed[position]);
  }
  return [...drawn, ...observed.filter((each) => !drawn.has(each))];
}
