// The `upstream` blocks of an nginx configuration, for http or for stream.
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
import type { Context } from "../../server_file/context.ts";
import { doubtHost } from "../../server_file/doubts.ts";
import type { ServerLine } from "../../server_file/weights.ts";
import type { Configuration, PoolFormat, ReadSettings } from "../format.ts";
import {
  type Directive,
  findUpstreams,
  mentionsUpstream,
  type Upstream,
} from "./nginx_syntax.ts";

/** The directives that choose how to balance. The last in a block wins. */
const METHOD =
  /^(hash|ip_hash|least_conn|least_time|random|fair|consistent_hash|balancer_by_lua\w*)$/;
/** The parameters of `server` that do not change which keys it owns. */
const OTHER_PARAMETER =
  /^((max_conns|max_fails|fail_timeout|slow_start|route|sid)=.+|resolve)$/;
/** A server with one of these takes no new keys. */
const IDLE_PARAMETERS = ["down", "drain", "backup"];

/** After so many points of servers that are down, nginx turns to round-robin. */
const MOST_TRIES = 21;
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
  if (!address) context.refuseRow(row, "server takes an address");
  checkAddress(address, row, context);
  if (address.includes("://")) {
    context.refuseRow(row, "a server has no scheme", "write it as HOST:PORT");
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
        rule: "a server's parameter is one such as weight=2 or down",
        found: parameter,
        remedy: parameter.startsWith("service=")
          ? "its servers come from DNS, so list them instead"
          : "see whether a ; is missing",
      });
    }
  }
  return { line, address, weight, state };
}

function checkIsRing(
  { name, line, directives }: Upstream,
  context: Context,
): void {
  const method = directives.findLast(({ words }) => METHOD.test(words[0]));
  const [directive, , mode, ...more] = method?.words ?? [];
  if (directive === "hash" && mode === "consistent" && more.length === 0) {
    return;
  }
  context.refuse(method?.line ?? line, {
    rule: `the upstream ${
      show(name)
    } is a ring only with "hash KEY consistent"`,
    found: method?.words.join(" ") ?? "round-robin",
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
      "an upstream block lists its servers itself",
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
      "an address follows server",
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
  const share = (totalWeight(down) / totalWeight(all)) ** MOST_TRIES;
  if (share < NOTABLE_SHARE) return;
  context.warn(
    down[0].line,
    "so many servers are down that nginx sends some keys round-robin, which no ring can follow",
  );
}

function readUpstream(
  upstream: Upstream,
  { takesAnyPool }: ReadSettings,
  context: Context,
): Configuration {
  const all: UpstreamServer[] = [];
  for (const directive of upstream.directives) {
    if (directive.words[0] === "server") {
      all.push(readServer(directive, context));
    } else checkOtherDirective(directive, context);
    checkPoolSize(all.length, context.action(directive.line));
  }
  if (!takesAnyPool) checkIsRing(upstream, context);
  const servers = liveServers(all);
  if (servers.length === 0) {
    context.refuse(upstream.line, {
      rule: `the upstream ${show(upstream.name)} has no servers that are up`,
    });
  }
  warnOfIdleServers(all, context);
  return { servers, dialect: { name: "nginx" } };
}

export const NGINX: PoolFormat = {
  name: "nginx",
  title: "configuration of nginx",
  find({ passage, tree }, context) {
    if (tree || !mentionsUpstream(passage.text)) return [];
    return findUpstreams(passage, context).map((upstream) => ({
      format: NGINX,
      // http and stream may each have an upstream of one name.
      path: [`line-${upstream.line}`, upstream.name],
      read: (settings) => readUpstream(upstream, settings, context),
    }));
  },
};
