// twemproxy's YAML, in which each pool's name maps to its settings.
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
import type { Context } from "../../server_file/context.ts";
import { doubtHost } from "../../server_file/doubts.ts";
import {
  fieldsOf,
  itemsOf,
  lookUp,
  type Tree,
} from "../../server_file/tree.ts";
import type { ServerLine } from "../../server_file/weights.ts";
import type {
  Configuration,
  Document,
  PoolFormat,
  ReadSettings,
} from "../format.ts";
import { findHolders, type Holder } from "./nested_list.ts";
import { RING_SETTINGS, warnOfRefusals } from "./twemproxy_rules.ts";

/** `cache:11211:2 alpha`, `::1:11211:2` or `/run/m.sock:2`. */
const SERVER = /^(\/\S+|\S+:(\d+)):([^\s:]+)(?:\s+(\S+))?$/;
const LONGEST_SERVER = 4096;

function readServer({ line, value }: Tree, context: Context): ServerLine {
  const text = typeof value === "string" ? value.trim() : "";
  const row = { line, text };
  checkFilledIn(text, row, context);
  const match = text.length <= LONGEST_SERVER && SERVER.exec(text);
  if (!match || (match[2] && !isPort(match[2]))) {
    context.refuse(line, {
      rule: "a server is HOST:PORT:WEIGHT or /PATH:WEIGHT, then maybe a name",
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
          rule: "hash_tag is two characters",
          remedy: 'put them in quotes, as in "{}"',
        });
      }
      settings[name] = value;
      continue;
    }
    const meant = RING_SETTINGS.find((each) => isMisspelling(name, each));
    if (!meant) continue;
    context.refuse(line, {
      rule: "a setting is one that twemproxy has",
      found: name,
      remedy: `write ${meant}`,
    });
  }
  return settings;
}

function readPool(
  { tree: pool }: Holder,
  { takesAnyPool }: ReadSettings,
  context: Context,
): Configuration {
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
function isTwemproxys({ tree, path }: Holder, { syntax }: Document): boolean {
  const [first] = itemsOf(lookUp(tree, "servers"));
  const hasSettings = ["listen", "distribution", "hash", "hash_tag"]
    .some((name) => lookUp(tree, name));
  if (hasSettings) return first !== undefined || syntax === "YAML";
  return syntax === "YAML" && path.length > 0 &&
    typeof first?.value === "string" &&
    SERVER.test(first.value.slice(0, LONGEST_SERVER));
}

export const TWEMPROXY: PoolFormat = {
  name: "twemproxy",
  title: "twemproxy file",
  find(document, context) {
    if (!document.tree) return [];
    const pools = findHolders(document.tree, [
      "servers",
      "distribution",
      "listen",
    ]);
    if (!pools.some((pool) => isTwemproxys(pool, document))) return [];
    return pools.map((pool) => ({
      format: TWEMPROXY,
      path: pool.path,
      read(settings) {
        const configuration = readPool(pool, settings, context);
        warnOfRefusals({ document, pool, pools }, context);
        return configuration;
      },
    }));
  },
};
