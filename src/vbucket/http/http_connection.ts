import { hideCredentials } from "../../pools/bucket_description.ts";
import { KetamaError, refuse } from "../../base/error.ts";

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
import {
  checkKey,
  type Connect,
  hasCode,
  type HostConnection,
  MAX_VALUE_BYTES,
} from "../protocol.ts";
import { wholeOption } from "../../base/whole_option.ts";

/** Options for {@linkcode connectHttp}. */
export interface HttpOptions {
  /** The hosts' secret for a coordinator; for a client, their client secret if any. */
  secret?: string;
  /** Milliseconds to wait for a whole reply. The default is 30,000. */
  timeout?: number;
  /** Takes the place of the global `fetch`, as a service binding does. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

const MAX_REPLY_BYTES = 2 * MAX_VALUE_BYTES;

type Send = (
  method: string,
  path: string,
  body?: string | Uint8Array,
) => Promise<Uint8Array>;

function baseUrl(address: string): string {
  const url = /^https?:\/\//.test(address) ? address : `http://${address}`;
  if (
    !/^https?:\/\/[^\s/@?#$\\]+(\/[^\s@?#]*)?$/.test(url) || !URL.canParse(url)
  ) {
    refuse("invalid-server", {
      action: "reach the server",
      rule: "an address is HOST:PORT or an HTTP URL",
      found: hideCredentials(String(address)),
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

function sender(
  address: string,
  options: HttpOptions & { timeout: number },
): Send {
  const base = baseUrl(address);
  const { secret, timeout, fetch: send = fetch } = options;
  return async (method, path, body) => {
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
    if (response.ok) return bytes;
    const { code, message } = decode(bytes) as KetamaError;
    throw new KetamaError(code, `${message} (${address})`);
  };
}

function connection(send: Send): HostConnection {
  const onKey = async (
    method: string,
    [vbucket, key]: [number, string],
    value?: Uint8Array,
  ): Promise<Uint8Array> => {
    checkKey(key);
    // In the query, since a URL's path would lose keys such as "..".
    return await send(
      method,
      `/vbuckets/${Number(vbucket)}?key=${encodeURIComponent(key)}`,
      value,
    );
  };
  const control = Object.fromEntries(CONTROL_CALLS.map((name) => [
    name,
    async (...args: unknown[]) =>
      decode(await send("POST", `/control/${name}`, encode(args))) ?? undefined,
  ])) as unknown as Pick<HostConnection, ControlCall>;
  return {
    ...control,
    get: (vbucket, key) =>
      onKey("GET", [vbucket, key]).catch((error) => {
        if (hasCode(error, "not-found")) return undefined;
        throw error;
      }),
    set: async (vbucket, key, value) =>
      void await onKey("PUT", [vbucket, key], value),
    delete: async (vbucket, key) => void await onKey("DELETE", [vbucket, key]),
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
export function connectHttp(options: HttpOptions = {}): Connect {
  const timeout = wholeOption("timeout", options.timeout ?? 30_000, [1]);
  if (options.secret !== undefined) checkSecret(options.secret, "secret");
  const connections = new Map<string, HostConnection>();
  return (address) => {
    if (!connections.has(address)) {
      connections.set(
        address,
        connection(sender(address, { ...options, timeout })),
      );
    }
    return connections.get(address)!;
  };
}
