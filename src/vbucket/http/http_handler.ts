import { KetamaError, refuse } from "../../base/error.ts";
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
} from "./http_wire.ts";

/** Options for {@linkcode createHandler}. */
export interface HandlerOptions {
  /** What a coordinator must show to see or change a state, to stream, or to delete a vbucket. */
  secret: string;
  /** What clients must show. Without it, whoever reaches the port can use keys. */
  clientSecret?: string;
  /** Hears of failures such as the storage's, whose text callers are not sent. */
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
  "internal": 500,
  "invalid-storage": 500,
  "vbucket-busy": 503,
};

/** Room for the versions of 65,536 vbuckets, or for a batch before its last value. */
const CONTROL_BYTES = 2 ** 23;

function reply(status: number, body?: string | Uint8Array): Response {
  return new Response(body as BodyInit | undefined, {
    status,
    headers: {
      [PROTOCOL_HEADER]: PROTOCOL_VERSION,
      "cache-control": "no-store",
      "content-type": typeof body === "string"
        ? "application/json"
        : "application/octet-stream",
      "x-content-type-options": "nosniff",
      ...status === 401 && { "www-authenticate": "Bearer" },
    },
  });
}

function replyError(
  { code, message }: Pick<KetamaError, "code" | "message">,
): Response {
  return reply(STATUSES[code] ?? 400, encode({ code, message }));
}

/** Takes as long for a near miss as for any other. */
function shows(request: Request, secret: string): boolean {
  const expected = `Bearer ${secret}`;
  const given = request.headers.get("authorization") ?? "";
  let difference = given.length ^ expected.length;
  for (let i = 0; i < expected.length; i++) {
    difference |= given.charCodeAt(i) ^ expected.charCodeAt(i);
  }
  return difference === 0;
}

function authorize(request: Request, secrets: string[]): void {
  if (!secrets.some((secret) => shows(request, secret))) {
    refuse("unauthorized", {
      action: "take the request",
      rule: "its secret is wrong or missing",
    });
  }
}

function readKey(search: string): string {
  // URLSearchParams would turn bytes that are not UTF-8 into one and the same key.
  try {
    return decodeURIComponent(
      /[?&]key=([^&]*)/.exec(search)![1].replaceAll("+", " "),
    );
  } catch {
    refuse("invalid-key", {
      action: "use the key",
      rule: "a request has ?key=, in percent-encoded UTF-8",
    });
  }
}

async function serveKey(
  host: VBucketHost,
  request: Request,
  [vbucket, key]: [number, string],
): Promise<Response> {
  switch (request.method) {
    case "GET": {
      const value = await host.get(vbucket, key);
      return value
        ? reply(200, value)
        : replyError({ code: "not-found", message: "The key has no value" });
    }
    case "PUT":
      await host.set(vbucket, key, await readBody(request, host.maxValueBytes));
      return reply(204);
    case "DELETE":
      await host.delete(vbucket, key);
      return reply(204);
  }
  refuse("wrong-method", {
    action: "use the key",
    rule: "the method is GET, PUT or DELETE",
    found: request.method,
  });
}

async function serveControl(
  host: VBucketHost,
  request: Request,
  name: ControlCall,
): Promise<Response> {
  const action = `call ${name}`;
  if (request.method !== "POST") {
    refuse("wrong-method", {
      action,
      rule: "the method is POST",
      found: request.method,
    });
  }
  const body = await readBody(request, CONTROL_BYTES + 2 * host.maxValueBytes);
  let args: unknown;
  try {
    args = decode(body);
  } catch { /* Refused below. */ }
  if (!Array.isArray(args) || args.length > 2) {
    refuse("invalid-request", {
      action,
      rule: "the body is a JSON list of its arguments",
    });
  }
  return reply(200, encode(await Reflect.apply(host[name], host, args)));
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
  if (!(host instanceof VBucketHost)) {
    refuse("invalid-option", {
      action: "serve the host",
      rule: "it needs a VBucketHost",
      found: host,
    });
  }
  checkSecret(options?.secret, "secret");
  const { secret, clientSecret, onError } = options;
  if (clientSecret !== undefined) checkSecret(clientSecret, "clientSecret");
  return async (request) => {
    try {
      const { pathname, search } = new URL(request.url);
      const [, route, name] = /\/(vbuckets|control)\/(\w+)$/.exec(pathname) ??
        [];
      if (route === "vbuckets" && /^\d+$/.test(name)) {
        if (clientSecret) authorize(request, [clientSecret, secret]);
        return await serveKey(host, request, [Number(name), readKey(search)]);
      }
      const call = CONTROL_CALLS.find((each) =>
        route === "control" && each === name
      );
      if (!call) {
        refuse("no-route", {
          action: "take the request",
          rule: "a path ends in /vbuckets/N or /control/CALL",
          found: pathname,
        });
      }
      authorize(request, [secret]);
      return await serveControl(host, request, call);
    } catch (error) {
      if (error instanceof KetamaError) return replyError(error);
      onError?.(error);
      return replyError({ code: "internal", message: "The host failed" });
    }
  };
}
