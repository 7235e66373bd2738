// What the two ends of the HTTP binding share.
import { fromBase64 } from "../../base/base64.ts";
import { refuse } from "../../base/error.ts";
import type { HostConnection } from "../protocol.ts";

/** On every reply, so that another program's 200 or 404 is not taken for an answer. */
export const PROTOCOL_HEADER = "ketama-vbucket";
export const PROTOCOL_VERSION = "1";
/** On the reply to a write that waited. An older host ignores `?replicas=`, and lacks it. */
export const REPLICAS_HEADER = "ketama-replicas";

/** The calls that need the secret. Each is `POST /control/NAME` with its arguments. */
export const CONTROL_CALLS = [
  "status",
  "setState",
  "accept",
  "apply",
  "openStream",
  "readStream",
  "closeStream",
  "commit",
  "drop",
  "setMap",
  "confirm",
  "wakeStream",
] as const satisfies (keyof HostConnection)[];

export type ControlCall = typeof CONTROL_CALLS[number];

const PRINTABLE_ASCII = /^[!-~]+$/;
/** A call takes only so many arguments. */
const BYTES_PER_CALL = 8192;

/** The secret is never shown, not even a bad one. */
export function checkSecret(secret: unknown, name: string): void {
  if (typeof secret !== "string" || !PRINTABLE_ASCII.test(secret)) {
    refuse("invalid-option", {
      action: "use the secret",
      rule:
        `${name} must be printable ASCII with no space, and there is no default`,
    });
  }
}

function toBase64(bytes: Uint8Array): string {
  let text = "";
  for (let start = 0; start < bytes.length; start += BYTES_PER_CALL) {
    const piece = bytes.subarray(start, start + BYTES_PER_CALL);
    text += Reflect.apply(String.fromCharCode, null, piece);
  }
  return btoa(text);
}

/**
 * Converts the values of a batch, which is a whole message or one of its
 * arguments. A replacer or a reviver would be several times slower.
 */
function withValues<From, To>(
  message: unknown,
  convert: (value: From) => To,
): unknown {
  const convertIn = (part: unknown): unknown => {
    const { changes } = (part ?? {}) as {
      changes?: { key: string; value?: From }[];
    };
    if (!Array.isArray(changes)) return part;
    const converted = changes.map(({ key, value }) =>
      value === undefined || value === null
        ? { key }
        : { key, value: convert(value) }
    );
    return { ...part as object, changes: converted };
  };
  return Array.isArray(message) ? message.map(convertIn) : convertIn(message);
}

/** JSON, in which a change's `value` is base64. */
export function encode(message: unknown): string {
  return JSON.stringify(withValues(message ?? null, toBase64));
}

export function decode(body: Uint8Array): unknown {
  return withValues(JSON.parse(new TextDecoder().decode(body)), fromBase64);
}

/** Reads a body, and stops as soon as it passes the limit. */
export async function readBody(
  message: Request | Response,
  limit: number,
): Promise<Uint8Array<ArrayBuffer>> {
  const chunks: Uint8Array[] = [];
  const declared = Number(message.headers.get("content-length"));
  let size = 0;
  const reader = message.body?.getReader();
  while (reader) {
    if (Math.max(size, declared) > limit) {
      reader.cancel().catch(() => {});
      refuse("limit-exceeded", {
        action: "read the body",
        rule: `the limit is ${limit} bytes`,
      });
    }
    const { value } = await reader.read();
    if (!value) break;
    chunks.push(value);
    size += value.length;
  }
  const bytes = new Uint8Array(size);
  let start = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, start);
    start += chunk.length;
  }
  return bytes;
}
