// Gets the map from the servers themselves.
import { hasCode, KetamaError, refuse } from "../base/error.ts";
import { VBucketMap } from "./map/map.ts";
import { readPublished } from "./map/published.ts";
import { type Connect } from "./protocol.ts";
import { sleep } from "./sleep.ts";

/** A map that a server has handed out. */
export interface FoundMap {
  rev: number;
  map: VBucketMap;
  superseded: number[];
  failedOver: string[];
}

/** Once one server has answered, how long the others may still take. */
const GRACE_MS = 1000;

export async function mapAt(
  address: string,
  { connect, after = 0 }: { connect: Connect; after?: number },
): Promise<FoundMap | undefined> {
  const given = await connect(address).getMap?.(after);
  if (!given) return undefined;
  const { rev, vBucketServerMap, superseded = [], failedOver = [] } =
    readPublished(given);
  return {
    rev,
    map: VBucketMap.parse(vBucketServerMap),
    superseded,
    failedOver,
  };
}

/** Asks several servers at once. One that hangs does not hold up the answer. */
export async function askForMap(
  addresses: string[],
  options: { connect: Connect; after?: number },
): Promise<{ newest?: FoundMap; failures: unknown[] }> {
  let newest: FoundMap | undefined;
  const failures: unknown[] = [];
  if (addresses.length === 0) return { failures };
  const isOver = new AbortController();
  await new Promise((resolve) => {
    let grace: Promise<unknown> | undefined;
    const ask = async (address: string): Promise<void> => {
      const found = await mapAt(address, options);
      if (found && found.rev > (newest?.rev ?? 0)) newest = found;
      // To have nothing newer is an answer, but to have no map at all is not.
      if (found || options.after !== undefined) {
        grace ??= sleep(GRACE_MS, isOver.signal).then(resolve);
      }
    };
    const answers = [...new Set(addresses)].map((address) =>
      ask(address).catch((error) => failures.push(error))
    );
    Promise.all(answers).then(resolve);
  });
  isOver.abort();
  return { newest, failures };
}

/** The newest map that these servers have, or an error that says why there is none. */
export async function discoverMap(
  addresses: string[],
  connect: Connect,
): Promise<FoundMap> {
  const action = "discover the map";
  const isList = Array.isArray(addresses) && addresses.length > 0;
  if (!isList || addresses.some((address) => typeof address !== "string")) {
    refuse("invalid-option", {
      action,
      rule: "it must be given a list of one or more addresses",
      found: addresses,
    });
  }
  const { newest, failures } = await askForMap(addresses, { connect });
  if (newest) return newest;
  // A wrong secret or address is not repaired by waiting, so it is told first.
  const fault = failures.find((error) => !hasCode(error, "unreachable"));
  if (fault) throw fault;
  if (failures.length === new Set(addresses).size) {
    const cause = failures[0] as Error;
    const message = `Cannot ${action}: no server answered. ${cause.message}`;
    throw new KetamaError("unreachable", message, { cause });
  }
  refuse("no-map", {
    action,
    rule: "no server that answered has been given one",
    remedy: "a rebalance or a coordinator gives it to them",
  });
}
