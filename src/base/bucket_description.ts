// What reading a vbucket map and a memcached bucket have in common. A
// description may hold credentials, so no error quotes more than one field.
import { refuse } from "./error.ts";
import { bracketed } from "./ipv6.ts";

export type JsonObject = Record<string, unknown>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function parseDescription(
  text: string,
  code: string,
  action: string,
): JsonObject {
  let value: unknown;
  try {
    value = JSON.parse(text.replace(/^\ufeff/, ""));
  } catch (error) {
    const position = / at position \d+/.exec((error as Error).message) ?? "";
    refuse(code, { action, rule: `it is not valid JSON${position}` });
  }
  if (isObject(value)) return value;
  refuse(code, { action, rule: "it is not a JSON object" });
}

export function checkHostFilled(address: string, path: string): void {
  if (!address.includes("$HOST")) return;
  refuse("invalid-option", {
    action: `read ${path}`,
    rule: "it says $HOST",
    remedy: "give the host that served it with --host, or the option host",
  });
}

/** Puts the host that a description came from in the place of `$HOST`. */
export function fillHost(address: string, host: string): string {
  if (typeof host !== "string" || !/^[^\s/@]+$/.test(host)) {
    refuse("invalid-option", {
      action: "fill in $HOST",
      rule: "a host must be a name or an IP address",
      found: host,
    });
  }
  return address.replace(/\[\$HOST\]|\$HOST/, () => bracketed(host));
}
