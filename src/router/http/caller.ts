// The address that a request came from, which each runtime tells in its own way.

/** A handler's second argument. */
interface ConnectionInfo {
  /** From `Deno.serve`. */
  remoteAddr?: { hostname?: string };
  /** From `Bun.serve`. */
  requestIP?(request: Request): { address: string } | null;
  /** From `@hono/node-server`. */
  incoming?: { socket?: { remoteAddress?: string } };
}

/** `10.0.0.1:5000` or `[::1]:5000`. */
const HOST_AND_PORT = /^\[?(.+?)\]?:\d+$/;
/** The start of `::ffff:10.0.0.1`, which is how an IPv6 socket shows IPv4. */
const IPV4_MAPPED = /^::ffff:(?=\d+\.)/;

export function callerInWorkerd(request: Request): string | null | undefined {
  // workerd on its own gives this, and lets a caller forge the header.
  const peer = (request as { cf?: { clientIp?: string } }).cf?.clientIp;
  return peer
    ? HOST_AND_PORT.exec(peer)?.[1]
    : request.headers.get("cf-connecting-ip");
}

export function callerIn(given: unknown, request: Request): string | undefined {
  const info = given as ConnectionInfo | undefined;
  try {
    const address = info?.remoteAddr?.hostname ??
      info?.requestIP?.(request)?.address ??
      info?.incoming?.socket?.remoteAddress;
    return address?.replace(IPV4_MAPPED, "");
  } catch {
    // Deno throws once the connection is closed.
    return undefined;
  }
}
