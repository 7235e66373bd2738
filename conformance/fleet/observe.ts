import { inParallel } from "../../src/base/in_parallel.ts";
import { checkOptions } from "../../src/base/options.ts";
import { wholeOption } from "../../src/base/whole_option.ts";
import { copyPool, type Server } from "../../src/continuum/pool.ts";
import { endpointOf } from "./endpoint.ts";
import { type Dump, DumpFailure, dumpKeys } from "./metadump.ts";

/** The most keys in a sample, which is also the most that `identify` takes. */
export const MAX_OBSERVED_KEYS = 100_000;
export const DEFAULT_LIMIT = 200;
export const DEFAULT_TIMEOUT_MS = 5000;
const SERVERS_AT_ONCE = 32;

/** Options for {@linkcode observe}. */
export interface ObserveOptions {
  /**
   * The most keys to take from each server. The default is 200. It is lowered
   * where the whole sample could pass 100,000 keys.
   */
  limit?: number;
  /** How many milliseconds each server has, from start to end. The default is 5000. */
  timeout?: number;
}

/** What {@linkcode observe} gives. */
export interface Observation {
  /** Each key with the address that holds it, in the order of the pool. */
  seen: [key: Uint8Array, address: string][];
  /** The servers that gave no sample, or only part of one, and why. */
  failures: { address: string; reason: string }[];
}

interface Sample {
  keys: Iterable<string>;
  failure?: string;
}

function describeTimeout({ keys, isBusy }: Dump, timeout: number): string {
  if (isBusy) return `its crawler was busy with other work for ${timeout} ms`;
  return `it did not ${keys.size > 0 ? "finish" : "answer"} in ${timeout} ms`;
}

async function sample(
  address: string,
  { limit, timeout }: Required<ObserveOptions>,
): Promise<Sample> {
  const endpoint = endpointOf(address);
  if (!endpoint) {
    const failure = "its address is not HOST, HOST:PORT or a socket's path";
    return { keys: [], failure };
  }
  const controller = new AbortController();
  const keys = new Set<string>();
  const dump: Dump = { endpoint, keys, limit, signal: controller.signal };
  const timer = setTimeout(() => {
    controller.abort(new DumpFailure(describeTimeout(dump, timeout)));
  }, timeout);
  try {
    await dumpKeys(dump);
    return { keys };
  } catch (error) {
    if (!(error instanceof DumpFailure)) throw error;
    return { keys, failure: error.message };
  } finally {
    clearTimeout(timer);
  }
}

/**
 * Takes a sample of the keys that a pool's memcached servers hold, for
 * {@linkcode identify}. It connects only to these addresses, reads no value,
 * changes nothing, and goes on past a server that fails.
 *
 * @example
 * ```ts
 * import { observe } from "@ketama/ketama/conformance";
 * import assert from "node:assert/strict";
 * import { once } from "node:events";
 * import { type AddressInfo, createServer } from "node:net";
 *
 * // It stands in for a memcached that holds one key.
 * const server = createServer((socket) => {
 *   socket.once("data", () => socket.end("key=user%3A1 exp=-1\nEND\r\n"));
 * });
 * await once(server.listen(0, "127.0.0.1"), "listening");
 * const { port } = server.address() as AddressInfo;
 *
 * const { seen } = await observe([`127.0.0.1:${port}`]);
 * assert.equal(new TextDecoder().decode(seen[0][0]), "user:1");
 * await once(server.close(), "close");
 * ```
 */
export async function observe(
  servers: Iterable<string | Server>,
  options?: ObserveOptions,
): Promise<Observation> {
  const action = "observe the pool";
  const { limit = DEFAULT_LIMIT, timeout = DEFAULT_TIMEOUT_MS } = checkOptions(
    options,
    { action, types: { limit: "number", timeout: "number" } },
  );
  wholeOption("limit", limit, [1, MAX_OBSERVED_KEYS], action);
  wholeOption("timeout", timeout, [1], action);
  const pool = copyPool(servers, { allowsZeroWeight: true });
  const addresses = new Set(pool.map(({ address }) => address));
  const limits = {
    limit: Math.min(limit, Math.floor(MAX_OBSERVED_KEYS / addresses.size)),
    timeout,
  };

  const samples = new Map<string, Sample>();
  await inParallel(addresses, async (address) => {
    samples.set(address, await sample(address, limits));
  }, SERVERS_AT_ONCE);

  const observation: Observation = { seen: [], failures: [] };
  for (const address of addresses) {
    const { keys, failure } = samples.get(address)!;
    for (const key of keys) {
      const bytes = Uint8Array.from(key, (byte) => byte.charCodeAt(0));
      observation.seen.push([bytes, address]);
    }
    if (failure) observation.failures.push({ address, reason: failure });
  }
  return observation;
}
