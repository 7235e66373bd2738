import type { Dialect, Placement } from "../continuum/dialect.ts";
import type { Server } from "../continuum/pool.ts";
import type { Key } from "../hash/key.ts";
import { md5Word } from "../hash/md5.ts";
import { swapBytes } from "../hash/words.ts";
import { refuseServer, withoutBrackets } from "./address.ts";
import type { DialectDefinition } from "./definition.ts";
import { type NoOptions, readOptions } from "./options.ts";

export const CARBON: DialectDefinition = {
  name: "carbon",
  create: carbon,
  selectedBy: ["Graphite's carbon-relay: RELAY_METHOD = consistent-hashing"],
};

const POINTS_PER_SERVER = 100;
const HASH_SPACE = 2 ** 16;
/** `host`, `host:2004`, `host:2004:a` or `[::1]:2004:a`, where `a` is the instance. */
const DESTINATION = /^(\[[^\]]+\]|[^:[]+)(?::\d+(?::([^:]+))?)?$/;
/** Text that Python prints as it is, between single quotes. */
const PLAIN_TEXT = /^[^'\\\p{C}\p{Z}]+$/u;

/** The first two bytes of the MD5, big-endian. */
function hash16(key: Key): number {
  return swapBytes(md5Word(key)) >>> 16;
}

function quote(text: unknown): string {
  if (typeof text === "string" && PLAIN_TEXT.test(text)) return `'${text}'`;
  refuseServer(CARBON.name, {
    rule:
      "a host or an instance must be text with no quote, backslash or space",
    found: text,
  });
}

/** The host and the instance as Python prints a pair: `('10.0.0.1', 'a')`. */
function labelOf({ address, name }: Server): string {
  const [, host, written] = DESTINATION.exec(address) ??
    refuseServer(CARBON.name, {
      rule: "an address must be HOST:PORT or HOST:PORT:INSTANCE",
      found: address,
      remedy: "write it as in DESTINATIONS, with an IPv6 host in brackets",
    });
  const instance = written ?? name ?? undefined;
  const second = instance === undefined ? "None" : quote(instance);
  return `(${quote(withoutBrackets(host))}, ${second})`;
}

function labelsOf(pool: readonly Server[]): string[] {
  const labels = new Set<string>();
  for (const server of pool) {
    const label = labelOf(server);
    if (labels.has(label)) {
      refuseServer(CARBON.name, {
        rule: "servers must differ in host or instance, whatever their ports",
        found: label,
        remedy: "give each its instance, as its name or as HOST:PORT:INSTANCE",
      });
    }
    labels.add(label);
  }
  return [...labels];
}

/**
 * Takes the first free position from `wanted` up. `skips` holds 0 for a free
 * position, and otherwise a higher one with none free before it. Shortening
 * those on the way keeps a crowded ring from taking quadratic time.
 */
function takePosition(skips: Uint32Array, wanted: number): number {
  let position = wanted;
  while (skips[position] !== 0) {
    const next = skips[position];
    skips[position] = skips[next] || next;
    position = next;
  }
  skips[position] = position + 1;
  return position;
}

/** Every server's points in turn. One that is taken moves up, and never wraps. */
function allPoints(labels: string[]): Uint32Array {
  const points = new Uint32Array(POINTS_PER_SERVER * labels.length);
  const skips = new Uint32Array(HASH_SPACE + points.length);
  let at = 0;
  for (const label of labels) {
    for (let i = 0; i < POINTS_PER_SERVER; i++) {
      points[at++] = takePosition(skips, hash16(`${label}:${i}`));
    }
  }
  return points;
}

function place(pool: readonly Server[]): Placement[] {
  const labels = labelsOf(pool);
  let all: Uint32Array | undefined;
  return labels.map((_, owner) => ({
    count: POINTS_PER_SERVER,
    fill(points) {
      all ??= allPoints(labels);
      const start = POINTS_PER_SERVER * owner;
      points.set(all.subarray(start, start + POINTS_PER_SERVER));
    },
  }));
}

/**
 * Graphite's carbon-relay with its default `carbon_ch`, a ring of 16 bits. A
 * server's instance is its `name`, or ends its address as in `DESTINATIONS`.
 * Ports and weights do not count, and the order of the pool does.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { carbon } from "@ketama/ketama/dialects";
 * import assert from "node:assert/strict";
 *
 * const dialect = carbon();
 * const ring = new Ring(["10.0.0.1:2004:a", "10.0.0.1:2104:b"], { dialect });
 * assert.equal(ring.get("('10.0.0.1', 'b'):0"), "10.0.0.1:2104:b");
 * ```
 */
export function carbon(options?: NoOptions): Dialect {
  return {
    name: CARBON.name,
    options: readOptions(CARBON, options),
    allowsZeroWeight: true,
    hasInstances: true,
    hash: hash16,
    hashName: "16 bits of md5",
    hashSpace: HASH_SPACE,
    place,
  };
}
