/** `fd00::1`, or all eight groups, with or without a zone such as `%eth0`. */
const IPV6 = /^(?=[\da-f]{0,4}:)(?=.*::|([^:]*:){7})[\da-f:.]+(%\w+)?$/i;

export function isIpv6(text: string): boolean {
  return IPV6.test(text);
}

/** Puts an IPv6 host in brackets, so that a port can follow it. */
export function bracketed(host: string): string {
  return isIpv6(host) ? `[${host}]` : host;
}
