// Addresses, as the programs split and refuse them.
import { type Refusal, refuse } from "../base/error.ts";

export const MEMCACHED_PORT = 11211;
export const MAX_PORT = 65_535;

export function refuseServer(
  dialect: string,
  why: Omit<Refusal, "action">,
): never {
  refuse("invalid-server", { action: `use the ${dialect} dialect`, ...why });
}

/** A host with no port: `cache` or `[::1]`. */
const HOST_ALONE = /^([^:]+|\[.+\])$/;
/** `cache:11211`, `[::1]:11211` and `::1:11211`. */
const HOST_AND_PORT = /^(.+):(\d+)$/;
/** `fe80:`, which is what `fe80::1` would have for a host. */
const HALF_AN_IPV6_HOST = /(?<!:):$/;

/** `cache:11211:2`. No IPv6 host has only one colon. */
const WITH_WEIGHT = /^[^:/]+:\d+:\d+$/;

/** Splits at the last colon. What does not end in a port is all host. */
export function hostAndPort(address: string): { host: string; port?: string } {
  const [, host, port] = HOST_AND_PORT.exec(address) ?? [];
  return host && !HALF_AN_IPV6_HOST.test(host)
    ? { host, port }
    : { host: address };
}

/** `[::1]` becomes `::1`. */
export function withoutBrackets(host: string): string {
  return host.startsWith("[") && host.endsWith("]") ? host.slice(1, -1) : host;
}

/** Splits `HOST` or `HOST:PORT`, and refuses any other address. */
export function splitAddress(
  dialect: string,
  address: string,
): { host: string; port?: string } {
  if (HOST_ALONE.test(address)) return { host: address };
  if (WITH_WEIGHT.test(address)) {
    refuseServer(dialect, {
      rule: "an address must be HOST:PORT, with no weight",
      found: address,
      remedy: "write { address, weight }, or read the list with Ring.parse",
    });
  }
  const { host, port } = hostAndPort(address);
  if (port === undefined || Number(port) > MAX_PORT) {
    refuseServer(dialect, {
      rule: "an address must be HOST:PORT, as in ::1:11211 for IPv6",
      found: address,
      remedy: "end it with a port from 1 to 65535",
    });
  }
  return { host, port };
}

export function refuseRepeats(dialect: string, labels: string[]): void {
  const seen = new Set<string>();
  for (const label of labels) {
    if (seen.has(label)) {
      refuseServer(dialect, {
        rule: "a server must not be listed twice",
        found: label,
        remedy: "list it once",
      });
    }
    seen.add(label);
  }
}
