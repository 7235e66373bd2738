import { refuse } from "../../base/error.ts";
import { checkOptions } from "../../base/options.ts";
import type { Server } from "../../continuum/pool.ts";
import type { Key } from "../../hash/key.ts";
import { Failover } from "../failover.ts";
import {
  BALANCER_OPTION_TYPES,
  type BalancerOptions,
  type RingSource,
  type ServerState,
  settingsOf,
} from "../options.ts";
import { currentRuntime } from "../platform.ts";
import { unlessAborted } from "./bodies.ts";
import { forward } from "./forward.ts";
import { baseOf, refuseAddress } from "./origin_url.ts";
import {
  FORBIDDEN_METHODS,
  holdShortBody,
  type Outgoing,
  outgoingOf,
} from "./outgoing.ts";
import { reply } from "./replies.ts";
import { sendByRuntime, sendByUser } from "./sender.ts";

/** Options for {@linkcode createRouter}. */
export interface RouterOptions<T = Server> extends BalancerOptions<T> {
  /** What to choose the origin by. The default is the path and query. */
  key?: (request: Request) => Key;
  /**
   * Sends a request in place of the runtime's `fetch`, as to a service binding
   * or a Durable Object. The request is ready to go, and has the server's URL.
   */
  fetch?: (request: Request, server: T) => Response | Promise<Response>;
}

/** A fetch handler, from {@linkcode createRouter}. */
export interface Router<T = Server> {
  /** Forwards the request. When no origin answers, the reply is 502 or 504. */
  (request: Request): Promise<Response>;
  /** What is known of each origin now, in the pool's order. */
  state(): ServerState<T>[];
}

/**
 * Makes a fetch handler that sends each URL to its own origin. It fails over
 * where that is safe, and passes over an origin that keeps failing. Make it
 * once, and not for each request: it holds what is known of the origins.
 *
 * @example
 * ```ts
 * import { Ring } from "@ketama/ketama";
 * import { createRouter } from "@ketama/ketama/router";
 * import assert from "node:assert/strict";
 *
 * const router = createRouter(new Ring(["a.example", "b.example"]), {
 *   // Stands for the network, on which a.example is down.
 *   fetch: (request, server) =>
 *     new Response(request.url, { status: server === "a.example" ? 521 : 200 }),
 * });
 * const response = await router(new Request("https://www.example/logo.png"));
 * assert.equal(await response.text(), "http://b.example/logo.png");
 * ```
 *
 * @param ring The origins: a ring, or a watcher. An address with no scheme is
 * reached over `http://`.
 * @param options When to fail over, and how to choose and reach an origin.
 */
export function createRouter<T extends string | Server = Server>(
  ring: RingSource<T>,
  options?: RouterOptions<T>,
): Router<T> {
  const action = "make the router";
  const given = checkOptions(options, {
    action,
    types: { ...BALANCER_OPTION_TYPES, key: "function", fetch: "function" },
  });
  const settings = settingsOf(given, action);
  const failover = new Failover(ring, settings);
  const { key: keyOf, fetch: fetcher } = given;
  if (!fetcher) {
    for (const { address } of failover.state()) {
      if (!baseOf(address)) refuseAddress(address);
    }
  }
  const runtime = currentRuntime();
  const route = {
    failover,
    send: fetcher ? sendByUser(fetcher, runtime) : sendByRuntime<T>(runtime),
    countsBodies: settings.factor < Infinity,
  };

  async function router(request: Request): Promise<Response> {
    checkRequest(request);
    if (FORBIDDEN_METHODS.includes(request.method.toUpperCase())) {
      return reply("method");
    }

    const { signal } = request;
    let outgoing: Outgoing;
    try {
      outgoing = outgoingOf(request, runtime);
      if (outgoing.body) {
        outgoing.body = await unlessAborted(
          signal,
          () => holdShortBody(outgoing, request),
        );
      }
    } catch {
      return reply(signal.aborted ? "gone" : "badRequest");
    }
    if (runtime !== "workerd" && outgoing.headers.has("upgrade")) {
      return reply("webSocket");
    }
    const key = keyOf ? keyOf(request) : outgoing.target;
    return await forward(outgoing, { key, signal, route });
  }

  return Object.assign(router, { state: () => failover.state() });
}

function checkRequest(request: Request): void {
  const action = "route the request";
  if (typeof request?.url !== "string" || !request.headers?.get) {
    refuse("invalid-option", {
      action,
      rule: "it needs a Request",
      found: request,
      remedy: "in Hono, pass c.req.raw",
    });
  }
  if (request.bodyUsed) {
    refuse("invalid-option", {
      action,
      rule: "its body has been read already",
      remedy: "read request.clone() instead",
    });
  }
}
