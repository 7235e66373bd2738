// Which statuses mean that an origin has failed.
import { refuse } from "../../base/error.ts";
import { isList } from "../../continuum/pool.ts";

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

/** Tells which statuses are failures, by the option `failStatuses`. */
export function failureTest(
  given: Iterable<number> | undefined,
): (status: number) => boolean {
  if (given === undefined || given === null) {
    return (status) => isGatewayFailure(status) || isCloudflareFailure(status);
  }
  const rule = "failStatuses must be a list of numbers from 300 to 599";
  const action = "make the router";
  if (!isList(given)) refuse("invalid-option", { action, rule, found: given });
  const statuses = new Set(given);
  for (const found of statuses) {
    if (Number.isInteger(found) && found >= 300 && found <= 599) continue;
    refuse("invalid-option", { action, rule, found });
  }
  return (status) => statuses.has(status);
}

export function isTimeout(status: number): boolean {
  return TIMEOUTS.includes(status);
}

/**
 * Whether the last origin's failure tells the caller more than the router's own
 * reply would: what became of a request that had only one origin, when to come
 * back, or a status that the user chose. Cloudflare's pages name the origin.
 */
export function isWorthPassingOn(
  { status, headers }: Response,
  canFailOver: boolean,
): boolean {
  if (isCloudflareFailure(status)) return false;
  return !canFailOver || !isGatewayFailure(status) ||
    (status === SERVICE_UNAVAILABLE && headers.has("retry-after"));
}
