// What the servers say of themselves. A coordinator keeps nothing else.
import { hasCode, KetamaError, refuse } from "../../base/error.ts";
import { type FoundMap, mapAt } from "../discovery.ts";
import { type Connect, type VBucketStatus } from "../protocol.ts";
import { waitAtMost } from "../sleep.ts";

/** One server's status for one vbucket. */
export interface Copy extends VBucketStatus {
  address: string;
}

export interface Survey {
  /** For each vbucket, the copies on the servers that answered. */
  readonly copies: Copy[][];
  /** Each server that answered, with its statuses and its map. */
  readonly answers: Map<string, { statuses: VBucketStatus[]; map?: FoundMap }>;
  /** Each server that did not, with the reason. */
  readonly silent: Map<string, KetamaError>;
  /** The newest map that any of them has. */
  readonly published?: FoundMap;
}

export interface SurveyOptions {
  count: number;
  connect: Connect;
  /** Servers that are known to be silent, and are not waited for again. */
  silent?: ReadonlyMap<string, KetamaError>;
  /** A map that was seen before. It stands if no server that answers has one as new. */
  known?: FoundMap;
  /** Milliseconds after which a server counts as silent, whatever the connection allows. */
  timeoutMs?: number;
}

/** Most servers have nothing of most vbuckets. */
function isBlank(status: VBucketStatus): boolean {
  const { state, lastState = state } = status;
  const { complete, ticket, epoch, movedTo, damage } = status;
  return lastState === "dead" &&
    !(complete || ticket || epoch || movedTo || damage);
}

/** Of two with one revision, the rarer is from a coordinator that was cut short. */
function newestOf(maps: FoundMap[]): FoundMap | undefined {
  const rev = maps.reduce((most, { rev }) => Math.max(most, rev), 0);
  const newest = maps.filter((each) => each.rev === rev);
  const texts = newest.map(({ map }) => JSON.stringify(map));
  const holders = texts.map((text) => texts.filter((t) => t === text).length);
  const found = newest[holders.indexOf(Math.max(...holders))];
  // Servers of an earlier release do not keep this list.
  const failedOver = new Set(newest.flatMap((each) => each.failedOver));
  return found && { ...found, failedOver: [...failedOver] };
}

function checkSize(address: string, found: number, count: number): void {
  if (found === count) return;
  refuse("invalid-map", {
    action: `use ${address}`,
    rule: `the map has ${count} vbuckets, and the server ${found}`,
    remedy: "give the map and every server the same count",
  });
}

async function inTime<T>(
  answer: Promise<T>,
  { address, timeoutMs }: { address: string; timeoutMs?: number },
): Promise<T> {
  if (timeoutMs === undefined) return await answer;
  const given = await waitAtMost(
    timeoutMs,
    answer.then((value) => ({ value })),
  );
  if (given) return given.value;
  const rule = `it gave no status in ${timeoutMs} ms`;
  refuse("unreachable", { action: `reach ${address}`, rule });
}

/** Asks every server at once. */
export async function survey(
  addresses: Iterable<string>,
  options: SurveyOptions,
): Promise<Survey> {
  const { count, connect, timeoutMs } = options;
  const servers = [...new Set(addresses)];
  const silent = new Map<string, KetamaError>();
  const askAll = <T>(ask: (address: string) => Promise<T>) =>
    Promise.all(servers.map(async (address) => {
      const reason = options.silent?.get(address);
      if (reason) silent.set(address, reason);
      if (silent.has(address)) return undefined;
      try {
        return await inTime(ask(address), { address, timeoutMs });
      } catch (error) {
        if (!(error instanceof KetamaError)) throw error;
        silent.set(address, error);
      }
    }));
  const allStatuses = await askAll(async (address) => {
    const statuses = await connect(address).status();
    checkSize(address, statuses.length, count);
    return statuses;
  });
  // Maps come second: a failover that they do not show makes the statuses stale.
  const maps = await askAll((address) => mapAt(address, { connect }));

  const copies: Copy[][] = Array.from({ length: count }, () => []);
  const answers: Survey["answers"] = new Map();
  servers.forEach((address, i) => {
    const statuses = allStatuses[i];
    if (!statuses || silent.has(address)) return;
    answers.set(address, { statuses, map: maps[i] });
    for (const status of statuses) {
      if (!isBlank(status)) copies[status.vbucket].push({ ...status, address });
    }
  });
  const newest = newestOf(maps.filter((map) => map !== undefined));
  const { known } = options;
  const published = known && known.rev > (newest?.rev ?? 0) ? known : newest;
  return { copies, answers, silent, published };
}

/** Asks these servers, and any others that the newest of their maps names. */
export async function surveyPool(
  addresses: Iterable<string>,
  options: SurveyOptions,
): Promise<Survey> {
  const asked = new Set(addresses);
  let silent = options.silent;
  for (;;) {
    const seen = await survey(asked, { ...options, silent });
    const named = seen.published?.map.servers ?? [];
    if (named.every((address) => asked.has(address))) return seen;
    for (const address of named) asked.add(address);
    silent = new Map([...silent ?? [], ...seen.silent]);
  }
}

/** Whether it is a wrong secret, count or address, which waiting would not repair. */
export function isSetupFault(error: KetamaError): boolean {
  return !hasCode(error, "unreachable", "internal");
}

export function checkSetup({ silent }: Survey): void {
  const fault = [...silent.values()].find(isSetupFault);
  if (fault) throw fault;
}

export function serversWithFailingStorage({ answers }: Survey): string[] {
  return [...answers.keys()].filter((address) =>
    answers.get(address)!.statuses.some((status) => status.storageFailing)
  );
}
