import { hasCode, KetamaError, refuse } from "../../base/error.ts";
import { checkOptions } from "../../base/options.ts";
import { escapeControls } from "../../base/printable.ts";
import { wholeOption } from "../../base/whole_option.ts";
import {
  checkKey,
  type Connect,
  type HostConnection,
  MAX_VALUE_BYTES,
  type PublishedMap,
  Refusal,
  type StreamRequest,
} from "../protocol.ts";
import {
  DEFAULT_WRITE_TIMEOUT_MS,
  readWriteOptions,
  refuseNotReplicated,
} from "../write_options.ts";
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

/** Options for {@linkcode connectHttp}. */
export interface HttpOptions {
  /** The hosts' secret for a coordinator; for a client, their client secret if any. */
  secret?: string;
  /** Milliseconds to wait for a whole reply. The default is 30,000. */
  timeout?: number;
  /** Takes the place of the global `fetch`, as a service binding does. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

const MAX_TIMER_MS = 2 ** 31 - 1;
const MAX_REPLY_BYTES = 2 * MAX_VALUE_BYTES;
/** `http://host:1` or `https://host/prefix`, with no credentials, query or `$HOST`. */
const BASE_URL = /^https?:\/\/[^\s/@?#$\\]+(\/[^\s@?#]*)?$/;

type Send = (
  method: string,
  path: string,
  /** `wait` is how long the host is asked to wait, on top of the time limit. */
  options?: { body?: string | Uint8Array; wait?: number },
) => Promise<{ bytes: Uint8Array; headers: Headers }>;

function baseUrl(address: string): string {
  const url = /^https?:\/\//.test(address) ? address : `http://${address}`;
  if (!BASE_URL.test(url) || !URL.canParse(url)) {
    refuse("invalid-server", {
      action: "reach the server",
      rule: "an address must be HOST:PORT or an HTTP URL",
      found: address,
    });
  }
  return url.replace(/\/$/, "");
}

function unreachable(
  address: string,
  reason: string,
  cause?: unknown,
): KetamaError {
  return new KetamaError("unreachable", `Cannot reach ${address}: ${reason}`, {
    cause,
  });
}

function decodeReply(body: Uint8Array, address: string): unknown {
  try {
    return decode(body);
  } catch (error) {
    throw unreachable(address, "its reply is not JSON", error);
  }
}

function errorFrom(body: Uint8Array, address: string): KetamaError {
  const { code, message, rev } = Object(decodeReply(body, address));
  const text = `${escapeControls(String(message))} (${address})`;
  return Number.isInteger(rev)
    ? new Refusal(code, text, rev)
    : new KetamaError(code, text);
}

function sender(
  address: string,
  options: HttpOptions & { timeout: number },
): Send {
  const base = baseUrl(address);
  const { secret, fetch: send = fetch } = options;
  return async (method, path, { body, wait = 0 } = {}) => {
    const timeout = Math.min(options.timeout + wait, MAX_TIMER_MS);
    const controller = new AbortController();
    const timer = setTimeout(() => controller.abort(), timeout);
    let response: Response;
    let bytes: Uint8Array;
    try {
      response = await send(base + path, {
        method,
        body: body as BodyInit | undefined,
        headers: secret ? { authorization: `Bearer ${secret}` } : {},
        // The secret goes nowhere but to the address in the map.
        redirect: "manual",
        signal: controller.signal,
      });
      bytes = await readBody(response, MAX_REPLY_BYTES);
    } catch (error) {
      const reason = controller.signal.aborted
        ? `it gave no reply in ${timeout} ms`
        : "the connection failed or was refused";
      throw unreachable(address, reason, error);
    } finally {
      clearTimeout(timer);
    }
    if (response.headers.get(PROTOCOL_HEADER) !== PROTOCOL_VERSION) {
      throw unreachable(
        address,
        `what answered, with status ${response.status}, is not a vbucket host`,
      );
    }
    if (response.ok) return { bytes, headers: response.headers };
    throw errorFrom(bytes, address);
  };
}

/** A read that waits for a change must answer well within the time limit. */
function withinLimit(request: StreamRequest, timeout: number): StreamRequest {
  if (!("wait" in request) || !request.wait) return request;
  const wait = Math.min(request.wait, Math.floor(timeout * 2 / 3));
  return { ...request, wait };
}

function connection(
  address: string,
  options: HttpOptions & { timeout: number },
): HostConnection {
  const send = sender(address, options);
  const keyPath = (vbucket: number, key: string): string => {
    checkKey(key);
    // In the query, since a URL's path would lose keys such as "..".
    return `/vbuckets/${Number(vbucket)}?key=${encodeURIComponent(key)}`;
  };
  const getIfThere = (path: string, ...absences: string[]) =>
    send("GET", path).then(({ bytes }) => bytes, (error) => {
      if (hasCode(error, ...absences)) return undefined;
      throw error;
    });
  const control = {} as Record<ControlCall, unknown>;
  for (const name of CONTROL_CALLS) {
    control[name] = async (...args: unknown[]) => {
      const body = encode(args);
      const { bytes } = await send("POST", `/control/${name}`, { body });
      return decodeReply(bytes, address) ?? undefined;
    };
  }
  const calls = control as Pick<HostConnection, ControlCall>;
  return {
    ...calls,
    openStream: (request) =>
      calls.openStream(withinLimit(request, options.timeout)),
    async get(vbucket, key) {
      return await getIfThere(keyPath(vbucket, key), "not-found");
    },
    async set(vbucket, key, value) {
      await send("PUT", keyPath(vbucket, key), { body: value });
    },
    async delete(vbucket, key) {
      await send("DELETE", keyPath(vbucket, key));
    },
    async writeReplicated(vbucket, { key, value }, given) {
      const { replicas, timeout = DEFAULT_WRITE_TIMEOUT_MS } = readWriteOptions(
        given,
      );
      const { headers } = await send(
        value ? "PUT" : "DELETE",
        `${keyPath(vbucket, key)}&replicas=${replicas}&timeout=${timeout}`,
        { body: value, wait: timeout },
      );
      if (Number(headers.get(REPLICAS_HEADER)) >= replicas) return;
      refuseNotReplicated(
        `${address} stored it, but is of a release that cannot wait for replicas`,
        "upgrade that server",
      );
    },
    async getMap(after = 0) {
      // An older host has no such route.
      const path = `/map?after=${Number(after)}`;
      const reply = await getIfThere(path, "not-found", "no-route");
      return reply && decodeReply(reply, address) as PublishedMap;
    },
  };
}

/**
 * Reaches hosts over HTTP. An address is `HOST:PORT`, or a URL such as
 * `https://a.example/store`.
 *
 * @example
 * ```ts
 * import { connectHttp, createHandler, VBucketHost } from "@ketama/ketama/vbucket";
 * import assert from "node:assert/strict";
 *
 * const secret = "from-your-vault";
 * const handler = createHandler(new VBucketHost(), { secret });
 * const connect = connectHttp({ secret, fetch: (url, init) => handler(new Request(url, init)) });
 * assert.equal((await connect("a:1").status()).length, 1024);
 * ```
 *
 * @param options The secret, and how long to wait.
 * @returns What a client or a coordinator takes as `connect`.
 */
export function connectHttp(options?: HttpOptions): Connect {
  const action = "reach the servers";
  const { secret, timeout = 30_000, fetch } = checkOptions(options, {
    action,
    types: { secret: "string", timeout: "number", fetch: "function" },
  });
  wholeOption("timeout", timeout, [1], action);
  if (secret !== undefined) checkSecret(secret, "secret");
  const connections = new Map<string, HostConnection>();
  return (address) => {
    if (!connections.has(address)) {
      connections.set(address, connection(address, { secret, timeout, fetch }));
    }
    return connections.get(address)!;
  };
}
