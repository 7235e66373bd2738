// Which statuses mean that an origin has failed.

const SERVICE_UNAVAILABLE = 503;
/** Gateway Timeout, and Cloudflare's two timeouts. */
const TIMEOUTS = [504, 522, 524];

function isGatewayFailure(status: number): boolean {
  return status >= 502 && status <= 504;
}

/** What a Worker's `fetch` gives, in place of throwing, for an origin that is down. */
function isCloudflareFailure(status: number): boolean {
  return status >= 520 && status <= 530;
}

export function isFailure(status: number): boolean {
  return isGatewayFailure(status) || isCloudflareFailure(status);
}

export function isTimeout(status: number): boolean {
  return TIMEOUTS.includes(status);
}

/**
 * Whether the last origin's failure tells the caller more than the router's own
 * reply would: what became of a request that could be sent only once, or when
 * to come back. Cloudflare's pages never do, and they name the origin.
 */
export function isWorthPassingOn(
  { status, headers }: Response,
  isRepeatable: boolean,
): boolean {
  if (!isRepeatable) return isGatewayFailure(status);
  return status === SERVICE_UNAVAILABLE && headers.has("retry-after");
}
