import {
  hostAndPort,
  MAX_PORT,
  MEMCACHED_PORT,
  withoutBrackets,
} from "../../src/dialects/address.ts";

export type Endpoint = { host: string; port: number } | { path: string };

/** `/run/cache.sock`, also after `unix:`, or before the port that libmemcached adds. */
const SOCKET = /^(?:unix:)?(\/.*?)(?::\d*)?$/;
/** A name, an IPv4 address, or an IPv6 address with or without its zone. */
const HOST = /^([\w.-]+|[\da-f.]*(:[\da-f.]*){2,7}(%[\w.-]+)?)$/i;
/** `11211`, which a resolver would take for the IPv4 address 0.0.43.203. */
const NUMBER_ALONE = /^(\d+|0x[\da-f]+)$/i;

/** Where the server with this address listens; `undefined` if it does not say. */
export function endpointOf(address: string): Endpoint | undefined {
  const path = SOCKET.exec(address)?.[1];
  if (path !== undefined) return { path };
  const parts = hostAndPort(address);
  const host = withoutBrackets(parts.host);
  const port = Number(parts.port ?? MEMCACHED_PORT);
  const isValid = HOST.test(host) && !NUMBER_ALONE.test(host) &&
    port >= 1 && port <= MAX_PORT;
  return isValid ? { host, port } : undefined;
}
