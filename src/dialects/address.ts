import { refuse } from "../base/error.ts";

export const MEMCACHED_PORT = 11211;

export function refuseServer(
  dialect: string,
  rule: string,
  found: unknown,
): never {
  refuse("invalid-server", {
    action: `use the ${dialect} dialect`,
    rule,
    found,
  });
}

/** Splits `HOST:PORT` at its last colon. An IPv6 host stays as it is written. */
export function splitAddress(
  dialect: string,
  address: string,
): { host: string; port?: string } {
  if (/^([^:]+|\[.+\])$/.test(address)) return { host: address };
  const [, host, port] = /^(.+):(\d+)$/.exec(address) ?? [];
  // `fe80::1` would split into `fe80:` and 1.
  if (!host || Number(port) > 65_535 || /(?<!:):$/.test(host)) {
    refuseServer(
      dialect,
      "an address is HOST:PORT, as in ::1:11211 for IPv6",
      address,
    );
  }
  return { host, port };
}

export function refuseRepeats(dialect: string, labels: string[]): void {
  const seen = new Set<string>();
  for (const label of labels) {
    if (seen.has(label)) {
      refuseServer(dialect, "no server is listed twice", label);
    }
    seen.add(label);
  }
}
