// What twemproxy 0.5 refuses, though the pool is plain to see. A proxy that runs
// cannot be running such a file, so the answers may not be that proxy's.
import { show } from "../../base/error.ts";
import type { Context } from "../../syntax/context.ts";
import { fieldsOf, itemsOf, lookUp, type Tree } from "../../syntax/tree.ts";
import { holdsServer } from "../../server_file/tree_pool.ts";
import type { Document } from "../yaml/documents.ts";

/** A pool's settings, and the keys that lead to them. */
export interface Pool {
  readonly path: string[];
  readonly tree: Tree;
}

/** The settings that decide where a key goes. */
export const RING_SETTINGS = ["servers", "distribution", "hash", "hash_tag"];

const SWITCH = /^(true|false)$/;
const NUMBER = /^\d+$/;

/** The other settings, and the values that each takes. */
const OTHER_SETTINGS = new Map([
  ["listen", /^\/|:\d+$/],
  ["timeout", NUMBER],
  ["backlog", NUMBER],
  ["client_connections", NUMBER],
  ["server_connections", /^0*[1-9]\d*$/],
  ["server_retry_timeout", NUMBER],
  ["server_failure_limit", NUMBER],
  ["redis", SWITCH],
  ["redis_auth", /./],
  ["redis_db", NUMBER],
  ["preconnect", SWITCH],
  ["tcpkeepalive", SWITCH],
  // Versions after 0.5.0 have this one.
  ["reuseport", SWITCH],
  ["auto_eject_hosts", SWITCH],
]);

const MAX_WARNINGS = 10;

interface Refusal {
  readonly line: number;
  readonly reason: string;
  /** Whether an address is left out with it, which must be heard. */
  readonly dropsServer?: boolean;
}

interface File {
  readonly document: Document;
  /** The pool that was chosen. */
  readonly pool: Pool;
  readonly pools: Pool[];
}

function* poolRefusals({ tree: pool }: Pool): Generator<Refusal> {
  const settings = fieldsOf(pool);
  if (!settings.has("listen")) {
    yield { line: pool.line, reason: "a pool has no listen" };
  }
  for (const [name, setting] of settings) {
    const { line, value } = setting;
    const values = OTHER_SETTINGS.get(name);
    if (RING_SETTINGS.includes(name)) continue;
    if (!values) {
      const reason = `it has no setting ${show(name)}`;
      yield { line, reason, dropsServer: holdsServer(setting) };
    } else if (typeof value === "object" || !values.test(String(value))) {
      const reason = `${name} has a value that it cannot take`;
      yield {
        line,
        reason,
        dropsServer: name !== "listen" && holdsServer(setting),
      };
    }
  }
  const auth = settings.get("redis_auth");
  if (auth && String(settings.get("redis")?.value) !== "true") {
    yield { line: auth.line, reason: "redis_auth needs redis: true" };
  }
  for (const { line, value } of itemsOf(settings.get("servers"))) {
    if (typeof value === "string" && /\s\s|[^\S ]/.test(value)) {
      yield { line, reason: "one space stands before a server's name" };
    }
  }
}

function* fileRefusals({ document, pool, pools }: File): Generator<Refusal> {
  const { tree, isJson, feature } = document;
  if (isJson) yield { line: tree.line, reason: "it reads no JSON" };
  if (feature) {
    yield {
      line: feature.line,
      reason: `it reads no YAML with ${feature.name}`,
    };
  }
  if (pool.path.length !== 1) {
    const reason = "each pool stands under its name at the top level";
    yield { line: pool.tree.line, reason };
  }
  const poolTrees = new Set(pools.map(({ tree }) => tree));
  const parent = pool.path.length > 0 &&
    lookUp(tree, ...pool.path.slice(0, -1));
  for (const [name, sibling] of fieldsOf(parent || undefined)) {
    if (poolTrees.has(sibling)) continue;
    const reason = `${show(name)} is no pool`;
    yield { line: sibling.line, reason, dropsServer: holdsServer(sibling) };
  }
  const listeners = new Set<unknown>();
  for (const each of pools) {
    yield* poolRefusals(each);
    const listen = lookUp(each.tree, "listen");
    if (listen && listeners.has(listen.value)) {
      yield { line: listen.line, reason: "two pools listen on one address" };
    }
    listeners.add(listen?.value);
  }
}

export function warnOfRefusals(file: File, context: Context): void {
  let count = 0;
  for (const { line, reason, dropsServer } of fileRefusals(file)) {
    const message = `twemproxy would refuse this file: ${reason}`;
    if (dropsServer) context.guess(line, `left out an address; ${message}`);
    else context.warn(line, message);
    if (++count === MAX_WARNINGS) break;
  }
}
