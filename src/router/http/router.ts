// deno-lint-ignore-file no-explicit-any -- only the caller knows the further arguments
import { refuse } from "../../base/error.ts";
import { checkOptions } from "../../base/options.ts";
import type { Server } from "../../continuum/pool.ts";
import type { Key } from "../../hash/key.ts";
import { Failover } from "../failover.ts";
import {
  BALANCER_OPTION_TYPES,
  type BalancerOptions,
  checkTimeout,
  type RingSource,
  type ServerState,
  settingsOf,
} from "../options.ts";
import { currentRuntime } from "../platform.ts";
import { unlessAborted } from "./bodies.ts";
import { createForwarder } from "./forward.ts";
import {
  FORBIDDEN_METHODS,
  hasBody,
  type Outgoing,
  outgoingOf,
  takeBody,
} from "./outgoing.ts";
import { reply } from "./replies.ts";

/**
 * Options for {@linkcode createRouter}. Its functions also get the router's
 * arguments after the request, such as a Worker's `env` and `ctx`.
 */
export interface RouterOptions<T = Server>
  extends Omit<BalancerOptions<T>, "timeout"> {
  /**
   * How long an origin has to send its headers, or a function that gives that
   * for each request. The default is 5,000 milliseconds. During an upload it
   * starts again at each chunk, and stands still while the caller is awaited.
   */
  timeout?: number | ((request: Request, ...args: any[]) => number);
  /** The statuses that are failures. The default is 502 to 504 and 520 to 530. */
  failStatuses?: Iterable<number>;
  /**
   * What to choose the origin by. The default is the path and query, as the
   * runtime parses them, so `..` and unescaped characters can differ from nginx's
   * `$request_uri`.
   */
  key?: (request: Request, ...args: any[]) => Key;
  /**
   * Sends a request in place of the runtime's `fetch`, as to a service binding
   * or a Durable Object. The request is ready to go, and has the server's URL.
   * An address may then be any name. A response made with `new Response` must
   * have a `Content-Encoding` that is true of its body.
   */
  fetch?: (
    request: Request,
    server: T,
    ...args: any[]
  ) => Response | Promise<Response>;
}

/** A fetch handler, from {@linkcode createRouter}. */
export interface Router<T = Server> {
  /**
   * Forwards the request. When no origin answers, the reply is 502 or 504. It
   * is 400 if the request's body breaks off, and 499 if the caller gives up,
   * which counts against no origin. These replies name no origin.
   *
   * Further arguments go to the options `key`, `timeout` and `fetch`.
   */
  (request: Request, ...args: unknown[]): Promise<Response>;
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
export function createRouter<
  T extends string | Server = Server,
>(
  ring: RingSource<T>,
  options?: RouterOptions<T>,
): Router<T> {
  const action = "make the router";
  const given = checkOptions(options, {
    action,
    types: {
      ...BALANCER_OPTION_TYPES,
      failStatuses: "object",
      key: "function",
      fetch: "function",
    },
  });
  const { key: keyOf, timeout } = given;
  const timeoutOf = typeof timeout === "function" ? timeout : undefined;
  const settings = settingsOf({
    ...given,
    timeout: timeoutOf ? undefined : timeout as number,
  }, action);
  const failover = new Failover(ring, settings);
  const forward = createForwarder(failover, {
    ...settings,
    failStatuses: given.failStatuses,
    fetch: given.fetch,
  });
  const runtime = currentRuntime();

  async function router(
    request: Request,
    ...args: unknown[]
  ): Promise<Response> {
    checkRequest(request);
    if (FORBIDDEN_METHODS.includes(request.method.toUpperCase())) {
      return reply("method");
    }

    const { signal } = request;
    let outgoing: Outgoing;
    try {
      outgoing = outgoingOf(request, { runtime, args });
      if (hasBody(request)) {
        outgoing.body = await unlessAborted(
          signal,
          () => takeBody(outgoing, request),
        );
      }
    } catch {
      return reply(signal.aborted ? "gone" : "badRequest");
    }
    if (runtime !== "workerd" && outgoing.headers.has("upgrade")) {
      return reply("webSocket");
    }
    return await forward(outgoing, {
      key: keyOf ? keyOf(request, ...args) : outgoing.target,
      timeout: timeoutOf &&
        checkTimeout(timeoutOf(request, ...args), "route the request"),
      signal,
    });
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
      rule: "its body must be unread",
      remedy: "read request.clone() instead",
    });
  }
}
