// The `upstream` blocks of an nginx configuration, for http or for stream.
import { optionsWithoutDown } from "../../dialects/nginx.ts";
import type {
  Format,
  Listing,
  ServerLine,
  Source,
} from "../../server_file/format.ts";
import { show } from "../../base/error.ts";
import {
  checkPoolSize,
  checkWeight,
  totalWeight,
} from "../../continuum/pool.ts";
import {
  checkAddress,
  checkFilledIn,
  mentionsServer,
} from "../../server_file/address_shapes.ts";
import type { Context } from "../../syntax/context.ts";
import { doubtHost } from "../../server_file/doubts.ts";
import { type Directive, type Upstream, upstreamsOf } from "./nginx_syntax.ts";

/** The directives that choose how to balance. The last in a block wins. */
const METHOD =
  /^(hash|ip_hash|least_conn|least_time|random|fair|consistent_hash|balancer_by_lua\w*)$/;
/** The parameters of `server` that do not change which keys it owns. */
const OTHER_PARAMETER =
  /^((max_conns|max_fails|fail_timeout|slow_start|route|sid|id)=.+|resolve)$/;
/** A server with one of these takes no new keys. */
const IDLE_PARAMETERS = ["down", "drain", "backup"];

/** After so many points of servers that are down, nginx turns to round-robin. */
const MAX_TRIES = 21;
const NOTABLE_SHARE = 0.0001;

interface UpstreamServer extends ServerLine {
  readonly state?: string;
}

function readServer(
  { line, words }: Directive,
  context: Context,
): UpstreamServer {
  const [, address, ...parameters] = words;
  const row = { line, text: words.slice(0, 8).join(" ") };
  if (!address) context.refuseRow(row, "server must have an address");
  checkAddress(address, row, context);
  if (address.includes("://")) {
    context.refuseRow(
      row,
      "a server must have no scheme",
      "write it as HOST:PORT",
    );
  }
  doubtHost(address, line, context);
  let weight = 1;
  let state: string | undefined;
  for (const parameter of parameters) {
    checkFilledIn(parameter, row, context);
    const found = /^weight=(.*)/.exec(parameter)?.[1];
    if (found !== undefined) {
      weight = /^\d+$/.test(found) ? Number(found) : NaN;
      checkWeight(weight, { action: context.action(line), found });
    } else if (IDLE_PARAMETERS.includes(parameter)) {
      state = parameter;
    } else if (!OTHER_PARAMETER.test(parameter) || mentionsServer(parameter)) {
      context.refuse(line, {
        rule: "a server's parameter must be one such as weight=2 or down",
        found: parameter,
        remedy: parameter.startsWith("service=")
          ? "its servers come from DNS, so list them instead"
          : "see whether a ; is missing",
      });
    }
  }
  if (parameters.includes("resolve")) {
    context.warn(
      line,
      `${
        show(address)
      } is one server on the ring, and nginx goes round-robin among its addresses`,
    );
  }
  return { line, address, weight, state };
}

function methodOf({ directives }: Upstream): Directive | undefined {
  return directives.findLast(({ words }) => METHOD.test(words[0]));
}

function isRing(upstream: Upstream): boolean {
  const [directive, , ...mode] = methodOf(upstream)?.words ?? [];
  return directive === "hash" && mode.join() === "consistent";
}

function refuseMethod(upstream: Upstream, context: Context): never {
  const { line = upstream.line, words } = methodOf(upstream) ?? {};
  context.refuse(line, {
    rule: `the upstream ${
      show(upstream.name)
    } is a ring only with "hash KEY consistent"`,
    found: words?.join(" ") ?? "round-robin",
    remedy: words?.[0] === "consistent_hash"
      ? "no dialect has Tengine's ring"
      : undefined,
  });
}

function checkOtherDirective(
  { line, words }: Directive,
  context: Context,
): void {
  const row = { line, text: words.slice(0, 8).join(" ") };
  checkFilledIn(words[0], row, context);
  if (words[0] === "include" || words[0] === "state") {
    context.refuseRow(
      row,
      "an upstream block must list its servers itself",
      "put that file's lines in its place",
    );
  }
  if (words[0] === "sticky") {
    context.warn(line, "with sticky, these answers hold for new sessions only");
  }
  const takesAddresses = /^(resolver|hash|check\w*)$/.test(words[0]);
  const hidesServer = words.includes("server") ||
    (!takesAddresses && words.some(mentionsServer));
  if (hidesServer) {
    context.refuseRow(
      row,
      "an address must follow server",
      "see whether a ; is missing",
    );
  }
}

/**
 * Leaves out the servers that take no keys. Their keys pass to the next point,
 * as if they were absent, unless the same address is also listed as up.
 */
function liveServers(all: UpstreamServer[]): ServerLine[] {
  const downWeights = new Map<string, number>();
  for (const { address, weight, state } of all) {
    if (state !== "down") continue;
    downWeights.set(address, Math.max(weight, downWeights.get(address) ?? 0));
  }
  return all.filter(({ state }) => !state).map(({ line, address, weight }) => ({
    line,
    address,
    weight: Math.max(weight, downWeights.get(address) ?? 0),
  }));
}

function warnOfIdleServers(all: UpstreamServer[], context: Context): void {
  const backup = all.find(({ state }) => state === "backup");
  if (backup) {
    context.warn(
      backup.line,
      `left out the backup ${
        show(backup.address)
      }; nginx refuses one after hash`,
    );
  }
  const down = all.filter(({ state }) => state === "down");
  const share = (totalWeight(down) / totalWeight(all)) ** MAX_TRIES;
  if (share < NOTABLE_SHARE) return;
  context.warn(
    down[0].line,
    "so many servers are down that nginx sends some keys round-robin, which no ring can follow",
  );
}

function readUpstream(
  upstream: Upstream,
  { context, options }: Source,
): Listing {
  const all: UpstreamServer[] = [];
  for (const directive of upstream.directives) {
    if (directive.words[0] === "server") {
      all.push(readServer(directive, context));
    } else checkOtherDirective(directive, context);
    checkPoolSize(all.length, context.action(directive.line));
  }
  if (!options.takesAnyPool && !isRing(upstream)) {
    refuseMethod(upstream, context);
  }
  const servers = liveServers(all);
  if (servers.length === 0) {
    context.refuse(upstream.line, {
      rule: `the upstream ${show(upstream.name)} has no servers that are up`,
    });
  }
  warnOfIdleServers(all, context);
  const listed = all.filter(({ state }) => state !== "backup")
    .map((server) => ({ ...server, isDown: server.state !== undefined }));
  const lost = optionsWithoutDown(listed);
  return {
    servers,
    dialect: {
      name: "nginx",
      options: { ...lost },
      keepsOptions: Boolean(lost),
    },
  };
}

export const NGINX: Format = {
  name: "nginx",
  title: "nginx's configuration",
  detect: (source) => upstreamsOf(source).length > 0,
  find: (source) =>
    upstreamsOf(source).map((upstream) => ({
      rank: "program",
      path: [upstream.name],
      line: upstream.line,
      isNoRing: !isRing(upstream) && !source.options.takesAnyPool,
      read: () => readUpstream(upstream, source),
    })),
};
