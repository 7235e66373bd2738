import { hasCode, KetamaError, refuse } from "../../base/error.ts";
import { checkOptions } from "../../base/options.ts";
import { guardCallback } from "../guard_callback.ts";
import { VBucketHost } from "../host/host.ts";
import {
  checkSecret,
  CONTROL_CALLS,
  type ControlCall,
  decode,
  encode,
  PROTOCOL_HEADER,
  PROTOCOL_VERSION,
  readBody,
  REPLICAS_HEADER,
} from "./http_wire.ts";
import { readKeyRequest } from "./key_request.ts";
import {
  formatMetrics,
  healthOf,
  METRICS_TYPE,
  RequestCounts,
} from "./monitoring.ts";

/** Options for {@linkcode createHandler}. */
export interface HandlerOptions {
  /** What a coordinator must show to see or change a state, to stream, or to delete a vbucket. */
  secret: string;
  /** What clients must show. Without it, whoever reaches the port can use keys. */
  clientSecret?: string;
  /** Hears of damage, and of failures such as the storage's, whose text callers are not sent. */
  onError?: (error: unknown) => void;
}

// Not 421, which `fetch` would send again by itself.
const STATUSES: Record<string, number> = {
  "unauthorized": 401,
  "not-found": 404,
  "no-route": 404,
  "wrong-method": 405,
  "not-my-vbucket": 409,
  "stale": 409,
  "wrong-state": 409,
  "limit-exceeded": 413,
  "stale-owner": 409,
  "damaged": 500,
  "internal": 500,
  "invalid-storage": 500,
  "vbucket-busy": 503,
  "not-replicated": 424,
};

/** Room for the versions of 65,536 vbuckets, or for a batch before its last value. */
const CONTROL_BYTES = 2 ** 23;

const INTERNAL = {
  code: "internal",
  message: "Cannot take the request: the host failed; its log has the cause",
};

/** The end of a path: `/vbuckets/7`, `/control/status` or `/health`. */
const ROUTE = /\/(vbuckets\/\d+|control\/\w+|map|health|metrics)$/;

/** What a route needs to answer one request. */
interface Call {
  host: VBucketHost;
  request: Request;
  url: URL;
  /** What follows the route's name in the path. */
  argument: string;
  counts: RequestCounts;
}

interface Route {
  access: "anyone" | "client" | "coordinator";
  methods: string[];
  answer(call: Call): Promise<Response>;
}

function reply(
  status: number,
  body?: string | Uint8Array,
  type = typeof body === "string"
    ? "application/json"
    : "application/octet-stream",
): Response {
  const headers: Record<string, string> = {
    [PROTOCOL_HEADER]: PROTOCOL_VERSION,
    "cache-control": "no-store",
    "content-type": type,
    "x-content-type-options": "nosniff",
  };
  if (status === 401) headers["www-authenticate"] = "Bearer";
  return new Response(body as BodyInit | undefined, { status, headers });
}

function replyError(
  { code, message, rev }: { code: string; message: string; rev?: number },
): Response {
  return reply(STATUSES[code] ?? 400, encode({ code, message, rev }));
}

/** Takes as long for a near miss as for any other. */
function hasSecret(request: Request, secret: string): boolean {
  const expected = `Bearer ${secret}`;
  const given = request.headers.get("authorization") ?? "";
  let difference = given.length ^ expected.length;
  for (let i = 0; i < expected.length; i++) {
    difference |= given.charCodeAt(i) ^ expected.charCodeAt(i);
  }
  return difference === 0;
}

function authorize(request: Request, secrets: string[]): void {
  if (!secrets.some((secret) => hasSecret(request, secret))) {
    refuse("unauthorized", {
      action: "take the request",
      rule: "its secret is wrong or missing",
    });
  }
}

async function serveKey(call: Call): Promise<Response> {
  const { host, request } = call;
  const vbucket = Number(call.argument);
  const { key, options } = readKeyRequest(request, call.url);
  if (request.method === "GET") {
    const value = await host.get(vbucket, key);
    if (value) return reply(200, value);
    return replyError({ code: "not-found", message: "The key has no value" });
  }
  const value = request.method === "PUT"
    ? await readBody(request, host.maxValueBytes)
    : undefined;
  if (!options) {
    await (value ? host.set(vbucket, key, value) : host.delete(vbucket, key));
    return reply(204);
  }
  await host.writeReplicated(vbucket, { key, value }, options);
  const response = reply(204);
  response.headers.set(REPLICAS_HEADER, String(options.replicas ?? 0));
  return response;
}

async function serveControl(call: Call): Promise<Response> {
  const { host, request } = call;
  const name = call.argument as ControlCall;
  const body = await readBody(request, CONTROL_BYTES + 2 * host.maxValueBytes);
  let args: unknown;
  try {
    args = decode(body);
  } catch { /* Refused below. */ }
  if (!Array.isArray(args) || args.length > 2) {
    refuse("invalid-request", {
      action: `call ${name}`,
      rule: "the body must be a JSON list of its arguments",
    });
  }
  return reply(200, encode(await Reflect.apply(host[name], host, args)));
}

async function serveMap({ host, url }: Call): Promise<Response> {
  const after = Number(url.searchParams.get("after")) || 0;
  const published = await host.getMap(after);
  if (published) return reply(200, JSON.stringify(published));
  const message = after > 0
    ? `The host has no map after revision ${after}`
    : "No coordinator has given the host a map";
  return replyError({ code: "not-found", message });
}

const ROUTES: Record<string, Route> = {
  vbuckets: {
    access: "client",
    methods: ["GET", "PUT", "DELETE"],
    answer: serveKey,
  },
  control: { access: "coordinator", methods: ["POST"], answer: serveControl },
  map: { access: "client", methods: ["GET"], answer: serveMap },
  health: {
    access: "anyone",
    methods: ["GET", "HEAD"],
    answer: async ({ host }) =>
      reply(200, encode(healthOf(await host.stats()))),
  },
  metrics: {
    access: "client",
    methods: ["GET"],
    answer: async ({ host, counts }) =>
      reply(200, formatMetrics(await host.stats(), counts), METRICS_TYPE),
  },
};

function findRoute({ pathname }: URL): { route: Route; argument: string } {
  const [name, argument] = ROUTE.exec(pathname)?.[1].split("/") ?? [];
  const isKnown = name === "control"
    ? CONTROL_CALLS.some((call) => call === argument)
    : name !== undefined;
  if (!isKnown) {
    refuse("no-route", {
      action: "take the request",
      rule:
        "a path must end in /vbuckets/N, /control/CALL, /map, /health or /metrics",
      found: pathname,
    });
  }
  return { route: ROUTES[name], argument };
}

function checkMethod({ method }: Request, { methods }: Route): void {
  if (methods.includes(method)) return;
  refuse("wrong-method", {
    action: "take the request",
    rule: `the method must be ${methods.join(" or ")}`,
    found: method,
  });
}

/**
 * A host as a plain handler, for `Deno.serve`, `Bun.serve` or a worker's `fetch`.
 * Its routes may sit under any prefix.
 *
 * @example
 * ```ts
 * import { createHandler, VBucketHost } from "@ketama/ketama/vbucket";
 * import assert from "node:assert/strict";
 *
 * const handler = createHandler(new VBucketHost(), { secret: "from-your-vault" });
 * const response = await handler(new Request("http://host/vbuckets/183?key=a"));
 * assert.equal((await response.json()).code, "not-my-vbucket");
 * ```
 *
 * @param host The host to serve.
 * @param options The secret, which has no default.
 */
export function createHandler(
  host: VBucketHost,
  options: HandlerOptions,
): (request: Request) => Promise<Response> {
  const action = "serve the host";
  if (!(host instanceof VBucketHost)) {
    const rule = "it must be given a VBucketHost";
    refuse("invalid-option", { action, rule, found: host });
  }
  // First, so that a secret given in place of the options is not shown.
  checkSecret(options?.secret, "secret");
  checkOptions(options, {
    action,
    types: { secret: "string", clientSecret: "string", onError: "function" },
  });
  const { secret, clientSecret } = options;
  const onError = guardCallback("onError", options.onError);
  if (clientSecret !== undefined) checkSecret(clientSecret, "clientSecret");
  const secrets = {
    anyone: undefined,
    client: clientSecret && [clientSecret, secret],
    coordinator: [secret],
  };
  const counts = new RequestCounts();
  return async (request) => {
    let isForKey = false;
    let outcome = "ok";
    try {
      const url = new URL(request.url);
      const { route, argument } = findRoute(url);
      isForKey = route === ROUTES.vbuckets;
      const accepted = secrets[route.access];
      if (accepted) authorize(request, accepted);
      checkMethod(request, route);
      return await route.answer({ host, request, url, argument, counts });
    } catch (error) {
      const isOurs = error instanceof KetamaError;
      if (!isOurs || hasCode(error, "damaged")) onError(error);
      const failure = isOurs ? error : INTERNAL;
      outcome = failure.code;
      return replyError(failure);
    } finally {
      if (isForKey) counts.add(request.method, outcome);
    }
  };
}
