// twemproxy's YAML, in which each pool's name maps to its settings.
import type {
  Candidate,
  Format,
  Listing,
  ServerLine,
  Source,
} from "../../server_file/format.ts";
import { findInDocument } from "../../server_file/formats/json.ts";
import { holdsServer } from "../../server_file/tree_pool.ts";
import {
  type Document,
  documentsOf,
  type PoolOptions,
} from "../yaml/documents.ts";
import { show } from "../../base/error.ts";
import { isMisspelling } from "../../base/misspelling.ts";
import { printable } from "../../base/printable.ts";
import { checkPoolSize, checkWeight } from "../../continuum/pool.ts";
import {
  checkAddress,
  checkFilledIn,
  isPort,
  mentionsServer,
} from "../../server_file/address_shapes.ts";
import type { Context } from "../../syntax/context.ts";
import { doubtHost } from "../../server_file/doubts.ts";
import {
  fieldsOf,
  itemsOf,
  lookUp,
  textOf,
  type Tree,
} from "../../syntax/tree.ts";
import { type Pool, RING_SETTINGS, warnOfRefusals } from "./twemproxy_rules.ts";

/** `cache:11211:2 alpha`, `::1:11211:2` or `/run/m.sock:2`. */
const SERVER = /^(\/\S+|\S+:(\d+)):([^\s:]+)(?:\s+(\S+))?$/;
const MAX_SERVER_LENGTH = 4096;
/** Deeper than any fork of twemproxy keeps its pools. */
const MAX_NESTING = 8;
const HASH_SETTINGS = ["distribution", "hash", "hash_tag"];

function readServer({ line, value }: Tree, context: Context): ServerLine {
  const text = typeof value === "string" ? value.trim() : "";
  const row = { line, text };
  checkFilledIn(text, row, context);
  const match = text.length <= MAX_SERVER_LENGTH && SERVER.exec(text);
  if (!match || (match[2] && !isPort(match[2]))) {
    context.refuse(line, {
      rule:
        "a server must be HOST:PORT:WEIGHT or /PATH:WEIGHT, then maybe a name",
      found: value,
    });
  }
  const [, address, , found, name] = match;
  checkAddress(address + (name ?? ""), row, context);
  doubtHost(address, line, context);
  const weight = /^\d+$/.test(found) ? Number(found) : NaN;
  const action = `${context.action(line)}, server ${printable(address)}`;
  checkWeight(weight, { action, found });
  return name ? { line, address, weight, name } : { line, address, weight };
}

/** A lost dash joins a server to the one above, as its name. */
function warnOfNames(servers: ServerLine[], context: Context): void {
  const named = servers.filter(({ name }) => name && mentionsServer(name));
  const lost = named.find(({ name }) => SERVER.test(name!));
  const server = lost ?? named[0];
  if (!server) return;
  const message = `took ${show(server.name)} for the name of ` +
    `${show(server.address)}, as twemproxy does`;
  if (lost) context.guess(server.line, message);
  else context.warn(server.line, message);
}

/** A setting's text. Where it changes the ring, a slip cannot be let through. */
function readRingSettings(
  pool: Tree,
  context: Context,
): Record<string, unknown> {
  const settings: Record<string, unknown> = {};
  for (const [name, { line, value }] of fieldsOf(pool)) {
    if (RING_SETTINGS.includes(name)) {
      const text = typeof value === "string" ? value : "";
      checkFilledIn(text, { line, text }, context);
      if (name === "hash_tag" && typeof value !== "string") {
        context.refuse(line, {
          rule: "hash_tag must be two characters",
          remedy: 'put them in quotes, as in "{}"',
        });
      }
      settings[name] = value;
      continue;
    }
    const meant = RING_SETTINGS.find((each) => isMisspelling(name, each));
    if (!meant) continue;
    context.refuse(line, {
      rule: "a setting must be one that twemproxy has",
      found: name,
      remedy: `write ${meant}`,
    });
  }
  return settings;
}

function readPool(
  { tree: pool }: Pool,
  { context, options: { takesAnyPool } }: Source,
): Listing {
  const { distribution = "ketama", hash, hash_tag: hashTag } = readRingSettings(
    pool,
    context,
  );
  if (distribution !== "ketama" && !takesAnyPool) {
    context.refuse(lookUp(pool, "distribution")!.line, {
      rule: "only the distribution ketama is a ring",
      found: distribution,
    });
  }
  const items = itemsOf(lookUp(pool, "servers"));
  if (items.length === 0) {
    context.refuse(pool.line, { rule: "the pool has no list of servers" });
  }
  checkPoolSize(items.length, context.action());
  const servers = items.map((item) => readServer(item, context));
  warnOfNames(servers, context);
  const ejects = lookUp(pool, "auto_eject_hosts");
  if (ejects && String(ejects.value) === "true") {
    context.warn(
      ejects.line,
      "with auto_eject_hosts, these answers hold while every server is up",
    );
  }
  return {
    servers,
    dialect: { name: "twemproxy", options: { hash, hashTag } },
  };
}

/** Other programs have `servers` too, but not with these settings or weights. */
function isTwemproxys({ tree, path }: Pool, { isJson }: Document): boolean {
  const has = (...names: string[]) => names.some((name) => lookUp(tree, name));
  const hasWeights = (list?: Tree) =>
    SERVER.test(textOf(itemsOf(list)[0]).slice(0, MAX_SERVER_LENGTH));
  if (
    itemsOf(lookUp(tree, "servers")).length > 0 &&
    has("listen", ...HASH_SETTINGS)
  ) return true;
  if (isJson) return false;
  // With `servers` misspelt, it is still twemproxy's file, and a bad one.
  if (has("listen")) {
    return has(...HASH_SETTINGS) ||
      [...fieldsOf(tree).values()].some(hasWeights);
  }
  return path.length > 0 && hasWeights(lookUp(tree, "servers"));
}

/** The outermost maps that have a pool's settings. One may itself be called `servers`. */
function poolsIn(tree: Tree, path: string[] = []): Pool[] {
  const isPool = ["servers", "distribution", "listen"]
    .some((name) => lookUp(tree, name) && !lookUp(tree, name, "servers"));
  if (isPool) return [{ path, tree }];
  if (path.length === MAX_NESTING) return [];
  return [...fieldsOf(tree)].flatMap(([name, field]) =>
    poolsIn(field, [...path, name])
  );
}

function hasPools(document: Document): boolean {
  return poolsIn(document.tree).some((pool) => isTwemproxys(pool, document));
}

function findPools(document: Document, source: Source): Candidate[] {
  const { tree } = document;
  if (!hasPools(document) && !source.options.format) {
    // A stray `---` makes a document of the servers below it.
    if (Array.isArray(tree.value)) return findInDocument(tree, source);
    if (holdsServer(tree)) {
      source.context.guess(
        tree.line,
        "left out this document, which holds no pool",
      );
    }
    return [];
  }
  const pools = poolsIn(tree);
  return pools.map((pool) => ({
    rank: "program",
    path: pool.path,
    line: pool.tree.line,
    isNoRing:
      /^(modula|random)$/.test(textOf(lookUp(pool.tree, "distribution"))) &&
      !source.options.takesAnyPool,
    read() {
      const listing = readPool(pool, source);
      warnOfRefusals({ document, pool, pools }, source.context);
      return listing;
    },
  }));
}

export const TWEMPROXY: Format<PoolOptions> = {
  name: "twemproxy",
  title: "twemproxy file",
  detect: (source) => documentsOf(source)?.some(hasPools) ?? false,
  find: (source) =>
    documentsOf(source)?.flatMap((document) => findPools(document, source)) ??
      [],
};
