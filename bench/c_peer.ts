// Compiles libmemcached.c and calls it in this process, as the peer to beat.
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Keys } from "./workload.ts";

/** What Deno must allow for the peer to be compiled and loaded. */
const PERMISSIONS = ["env", "read", "write", "run", "ffi"] as const;

interface Peer {
  peer_create(servers: number): unknown;
  peer_look_up(
    client: unknown,
    keys: Uint8Array,
    starts: Uint32Array,
    from: number,
    to: number,
  ): number;
}

function open(library: string): Peer {
  if ("Deno" in globalThis) {
    return Deno.dlopen(library, {
      peer_create: { parameters: ["u32"], result: "pointer" },
      peer_look_up: {
        parameters: ["pointer", "buffer", "buffer", "u32", "u32"],
        result: "u32",
      },
    }).symbols as Peer;
  }
  return createRequire(import.meta.url)("bun:ffi").dlopen(library, {
    peer_create: { args: ["u32"], returns: "ptr" },
    peer_look_up: { args: ["ptr", "ptr", "ptr", "u32", "u32"], returns: "u32" },
  }).symbols;
}

function isPermitted(): boolean {
  if (!("Deno" in globalThis)) return true;
  return PERMISSIONS.every((name) =>
    Deno.permissions.querySync({ name }).state === "granted"
  );
}

function compile(): Peer | undefined {
  if (!isPermitted()) {
    console.error("The C peer is skipped: run `deno bench -A` to include it.");
    return undefined;
  }
  const dir = mkdtempSync(join(tmpdir(), "ketama-bench-"));
  const source = fileURLToPath(new URL("libmemcached.c", import.meta.url));
  const library = join(dir, "peer.so");
  try {
    const flags = ["-O2", "-shared", "-fPIC", "-o", library];
    if (spawnSync("cc", [...flags, source, "-lmemcached"]).status === 0) {
      return open(library);
    }
    console.error("The C peer is skipped: it needs cc and libmemcached-dev.");
  } finally {
    rmSync(dir, { recursive: true });
  }
}

let compiled: { peer?: Peer } | undefined;

/** Looks up a range of the keys in libmemcached, where that is installed. */
export function cLookups(
  servers: number,
  keys: Keys,
): ((from: number, to: number) => number) | undefined {
  compiled ??= { peer: compile() };
  const { peer } = compiled;
  if (!peer) return undefined;
  const client = peer.peer_create(servers);
  const bytes = Buffer.from(keys.join(""));
  const starts = new Uint32Array(keys.length + 1);
  for (const [i, key] of keys.entries()) {
    starts[i + 1] = starts[i] + Buffer.byteLength(key);
  }
  return (from, to) => peer.peer_look_up(client, bytes, starts, from, to);
}
