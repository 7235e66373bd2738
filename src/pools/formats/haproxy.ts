// The `backend` and `listen` sections of haproxy.cfg.
import { show } from "../../base/error.ts";
import { checkPoolSize } from "../../continuum/pool.ts";
import { serverIds } from "../../dialects/haproxy.ts";
import {
  checkAddress,
  checkFilledIn,
  mentionsServer,
} from "../../server_file/address_shapes.ts";
import {
  type Format,
  type Listing,
  once,
  type ServerLine,
  type Source,
} from "../../server_file/format.ts";
import type { Context } from "../../syntax/context.ts";
import { linesOf } from "../../syntax/lines.ts";
import { MAX_VALUES, VALUES_LIMIT } from "../../syntax/tree.ts";
import type { Directive } from "./nginx_syntax.ts";

interface Section {
  readonly name: string;
  readonly line: number;
  readonly directives: Directive[];
  /** The `defaults` section whose settings it starts with. */
  readonly defaults?: Section;
}

type Server = ServerLine & { id?: number; isIdle?: boolean };

/** `backend caches`, and not the `backend default {` or `listen 80;` of others. */
const PROXY =
  /^[^\S\r\n]{0,64}(backend|listen)\s{1,64}[\w.:"-]{1,256}([^\S\r\n][^;{}=\r\n]{0,256})?$/m;
const SERVER =
  /^[^\S\r\n]{0,64}(server(-template)?\s{1,64}[^\s=]{1,256}[^\S\r\n]{1,64}[^\s=]|hash-type\s)/m;
const SECTION =
  /^(global|defaults|frontend|backend|listen|peers|resolvers|userlist|mailers|cache|program|ring|http-errors|fcgi-app|log-forward|crt-store|traces|acme)$/;
/** A comment, or a word, which may have quotes and backslashes in it. */
const WORD = /#.*|(?:"[^"]*"|'[^']*'|\\.|[^\s#]){1,4096}/g;
/** The ways to balance that hash something. The others ignore `hash-type`. */
const HASHING = /^(uri|url_param|hdr|source|hash|rdp-cookie)\b/;
/** A server's options that are followed by any name, which could be `backup`. */
const TAKES_NAME = /^(cookie|track|resolvers|sni|namespace|agent-send|redir)$/;
/** Directives with which some requests leave the ring. */
const OVERRIDE = /^(hash-balance-factor|use-server|cookie|stick)$/;
/** The words that an address may follow, beside a server's name. */
const TAKES_ADDRESS =
  /^(bind|log|source|dispatch|acl|option|stats|description|redirect|addr|usesrc|socks4|redir|cookie|errorloc\d*|(http|tcp|use|stick|email|log|default|external|unique)[-_].+)$/;
const MAX_INHERITANCE = 64;

function parseProxies(source: Source): Section[] {
  const proxies: Section[] = [];
  const allDefaults = new Map<string, Section>();
  let lastDefaults: Section | undefined;
  let section: Section | undefined;
  let count = 0;
  for (const { text, line } of linesOf(source, /^\s*(#|$)/)) {
    const words = text.match(WORD)!.filter((word) => word[0] !== "#")
      .map((word) => word.replace(/["']/g, ""));
    if ((count += words.length) > MAX_VALUES) {
      source.context.refuseSize(line, VALUES_LIMIT);
    }
    if (!SECTION.test(words[0])) {
      section?.directives.push({ line, words });
      continue;
    }
    const [kind, name = ""] = words;
    const parent = words.at(-2) === "from"
      ? allDefaults.get(words.at(-1)!)
      : undefined;
    const defaults = parent ?? (kind === "defaults" ? undefined : lastDefaults);
    section = { name, line, directives: [], defaults };
    if (kind === "defaults") allDefaults.set(name, lastDefaults = section);
    if (kind === "backend" || kind === "listen") proxies.push(section);
  }
  return proxies;
}

/** A section's directives, after those that it inherits. */
function directivesOf(section?: Section, depth = 0): Directive[] {
  if (!section || depth === MAX_INHERITANCE) return [];
  return directivesOf(section.defaults, depth + 1).concat(section.directives);
}

/** The last of each directive, which is the one that holds. */
const settingsOf = once(
  (section: Section): Record<string, Directive | undefined> => {
    const own = (name: string) =>
      section.directives.findLast(({ words }) => words[0] === name);
    const inherited = section.defaults && settingsOf(section.defaults);
    return {
      hashType: own("hash-type") ?? inherited?.hashType,
      balance: own("balance") ?? inherited?.balance,
    };
  },
);

function isRing(proxy: Section): boolean {
  const { hashType, balance } = settingsOf(proxy);
  return hashType?.words[1] === "consistent" &&
    HASHING.test(balance?.words[1] ?? "");
}

/** Applies the options of a `server` or a `default-server` line. */
function withOptions(
  base: Record<string, string | boolean>,
  options: string[],
): Record<string, string | boolean> {
  const result = { ...base };
  for (let i = 0; i < options.length; i++) {
    const option = options[i];
    if (/^(weight|id|hash-key)$/.test(option)) {
      result[option] = options[++i] ?? "";
    } else if (/^(dis|en)abled$/.test(option)) {
      result.disabled = option === "disabled";
    } else if (/^(no-)?backup$/.test(option)) {
      result.backup = option === "backup";
    } else if (TAKES_NAME.test(option)) i++;
  }
  return result;
}

function readServers(proxy: Section, context: Context): Server[] {
  const servers: Server[] = [];
  let defaults = {};
  for (const { line, words } of directivesOf(proxy)) {
    const [directive, , address = ""] = words;
    const row = { line, text: words.slice(0, 3).join(" ") };
    checkFilledIn(directive, row, context);
    if (directive === "default-server") {
      defaults = withOptions(defaults, words.slice(1));
    }
    if (directive === "server-template" || directive === ".if") {
      context.refuseRow(
        row,
        "a backend must list its servers, each on a plain server line",
      );
    }
    if (OVERRIDE.test(directive)) {
      context.warn(line, `with ${directive}, some requests go elsewhere`);
    }
    const rest = directive === "server" ? words.slice(3) : words;
    const strayAt = rest.findIndex(mentionsServer);
    if (
      strayAt >= 0 &&
      !TAKES_ADDRESS.test(
        directive === "server" ? rest[strayAt - 1] ?? "" : directive,
      )
    ) {
      context.refuseRow(
        row,
        "each server must be on a line of its own, as server NAME ADDRESS",
      );
    }
    if (directive !== "server") continue;
    checkAddress(address, { line, text: address }, context);
    if (!address || (mentionsServer(words[1]) && !/[.:/]/.test(address))) {
      context.refuseRow(row, "server must have a name and an address");
    }
    const { weight = "1", id, disabled, backup, "hash-key": key = "id" } =
      withOptions(defaults, words.slice(3));
    if (key !== "id") {
      context.refuse(line, {
        rule: "the dialect haproxy needs hash-key id",
        found: key,
      });
    }
    if (!/^\d+$/.test(`${weight}`) || Number(weight) > 256) {
      const rule = "a weight must be a whole number from 0 to 256";
      context.refuse(line, { rule, found: weight }, "invalid-weight");
    }
    if (id !== undefined && !/^\d+$/.test(`${id}`)) {
      context.refuse(line, { rule: "an id must be a whole number", found: id });
    }
    const isIdle = Boolean(disabled || backup);
    servers.push({
      line,
      address,
      weight: Number(weight),
      ...(id && { id: Number(id) }),
      isIdle,
    });
    checkPoolSize(servers.length, context.action(line));
  }
  return servers;
}

function readProxy(proxy: Section, { context, options }: Source): Listing {
  const { hashType, balance } = settingsOf(proxy);
  if (!isRing(proxy) && !options.takesAnyPool) {
    context.refuse(proxy.line, {
      rule:
        `${show(proxy.name)} is no ring, which needs "hash-type consistent" ` +
        'and a balance that hashes, such as "balance uri"',
    });
  }
  if (balance?.words[1] === "source") {
    context.warn(
      balance.line,
      "balance source hashes an address's bytes, which are no key of this ring",
    );
  }
  const all = readServers(proxy, context);
  // Points come from ids, so a server that is left out must still use up its own.
  const ids = all.some(({ isIdle }) => isIdle) && serverIds(all);
  const servers = all.flatMap(({ isIdle, ...server }, i) =>
    isIdle ? [] : { ...server, ...(ids && { id: ids[i] }) }
  );
  const [, , hash, modifier] = isRing(proxy) ? hashType!.words : [];
  const avalanche = hash === undefined || modifier === "avalanche";
  return {
    servers,
    dialect: { name: "haproxy", options: hash ? { hash, avalanche } : {} },
  };
}

export const HAPROXY: Format = {
  name: "haproxy",
  title: "HAProxy's configuration",
  detect: ({ text }) => PROXY.test(text) && SERVER.test(text),
  find: (source) =>
    parseProxies(source)
      .filter(({ directives }) =>
        directives.some(({ words }) => /^server(-template)?$/.test(words[0]))
      )
      .map((proxy) => ({
        // Most files have backends that are no ring beside the one that is.
        rank: isRing(proxy) ? "program" : "addresses",
        path: [proxy.name],
        line: proxy.line,
        isNoRing: !isRing(proxy) && !source.options.takesAnyPool,
        read: () => readProxy(proxy, source),
      })),
};
