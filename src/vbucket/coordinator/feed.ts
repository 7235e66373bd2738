// Feeds a replica from its source. A vbucket that cannot be copied is left out,
// so that it holds up no other.
import { hasCode } from "../../base/error.ts";
import { inParallel } from "../../base/in_parallel.ts";
import {
  type Batch,
  canStream,
  type Connect,
  hasOwnersCopy,
  type HostConnection,
  isComplete,
  isCopying,
  isSuspended,
  statusOf,
} from "../protocol.ts";
import type { Link } from "./links.ts";
import { writesLacked } from "./owner.ts";
import type { Problem } from "./problems.ts";
import {
  behindInChain,
  cannotStream,
  damaged,
  mustNotOverwrite,
  staleOwner,
} from "./reasons.ts";
import type { Run } from "./run.ts";
import type { Copy } from "./survey.ts";

/** One vbucket at both ends of a link. */
interface Pair {
  source: Copy;
  replica: Copy;
}

/** The vbuckets that a stream has left out, and why. */
export type LeftOut = Map<number, Problem>;

function problemWith({ source, replica }: Pair): Problem | undefined {
  if (source.damage) return damaged(source);
  if (isSuspended(source) && writesLacked(source, replica) > 0) {
    return staleOwner(source.address, replica.address);
  }
  if (!canStream(source)) return cannotStream(source);
  if (replica.state === "pending" || hasOwnersCopy(replica)) {
    return mustNotOverwrite(replica);
  }
  const hasMissedFailover = replica.complete && replica.epoch > source.epoch;
  if (hasMissedFailover || writesLacked(source, replica) > 0) {
    const reason = source.state === "active" ? staleOwner : behindInChain;
    return reason(source.address, replica.address);
  }
  return undefined;
}

/** Sorts a link's vbuckets into those that can be copied and those that cannot. */
export async function screen(
  { from, to, vbuckets }: Link,
  connect: Connect,
): Promise<{ pairs: Pair[]; leftOut: LeftOut }> {
  // The replica first, so that it cannot seem newer than a healthy source.
  const replicas = await connect(to).status(vbuckets);
  const sources = await connect(from).status(vbuckets);
  const pairs: Pair[] = [];
  const leftOut: LeftOut = new Map();
  vbuckets.forEach((vbucket, i) => {
    const source = { ...sources[i], address: from };
    const replica = { ...replicas[i], address: to };
    const problem = problemWith({ source, replica });
    if (problem) leftOut.set(vbucket, problem);
    else pairs.push({ source, replica });
  });
  return { pairs, leftOut };
}

/** A damaged replica is deleted, and then filled as a new one is. */
async function dropDamaged(
  { pairs, leftOut }: { pairs: Pair[]; leftOut: LeftOut },
  connect: Connect,
): Promise<Pair[]> {
  for (const pair of pairs.filter(({ replica }) => replica.damage)) {
    const { address, vbucket } = pair.replica;
    try {
      await connect(address).drop(pair.replica);
      pair.replica = { ...await statusOf(connect(address), vbucket), address };
    } catch (error) {
      if (!hasCode(error, "damaged")) throw error;
      leftOut.set(vbucket, damaged(pair.replica));
    }
  }
  return pairs.filter(({ source }) => !leftOut.has(source.vbucket));
}

function canResume({ source, replica }: Pair): boolean {
  return replica.complete && isCopying(replica) && !replica.torn &&
    replica.history !== undefined && replica.epoch === source.epoch;
}

/** Tells owners what the replica has stored, for the writes that wait for it. */
async function confirm(
  { marks = [] }: Batch,
  { link: { to, depth, owners }, connect }: { link: Link; connect: Connect },
): Promise<void> {
  // Further down a chain, the source does not know whether a write waits.
  const stored = marks.filter((mark) =>
    isComplete(mark) && (mark.awaited || depth > 0)
  );
  const addresses = new Set(stored.map(({ vbucket }) => owners.get(vbucket)!));
  await Promise.all([...addresses].map(async (owner) => {
    const positions = stored.filter(({ vbucket }) =>
      owners.get(vbucket) === owner
    )
      .map(({ vbucket, seqno, history }) => ({ vbucket, seqno, history }));
    // An owner that does not hear of it fails the write, which is safe.
    await connect(owner).confirm?.(to, positions).catch(() => {});
  }));
}

/** Reads one stream. `wake` ends a read that waits for a change. */
function readerOf(
  source: HostConnection,
  id: string,
): { read(sequence: number): Promise<Batch>; wake(): Promise<void> } {
  let failRead: (error: unknown) => void;
  return {
    read: (sequence) =>
      new Promise((resolve, reject) => {
        failRead = reject;
        source.readStream(id, sequence).then(resolve, reject);
      }),
    async wake() {
      // A source that has restarted may never answer the read.
      await source.wakeStream?.(id).catch((error) => {
        if (!hasCode(error, "no-route")) failRead(error);
      });
    },
  };
}

export interface FeedOptions {
  connect: Connect;
  /** Milliseconds that the source may wait for a change before it answers. */
  wait?: number;
}

/** A batch that the replica has stored, and the way to end the wait for the next. */
interface Delivery {
  batch: Batch;
  wake(): Promise<void>;
}

async function* stream(
  link: Link,
  pairs: Pair[],
  { connect, wait }: FeedOptions,
): AsyncGenerator<Delivery, never> {
  const { from, to, depth, isBrief } = link;
  const [source, replica] = [connect(from), connect(to)];
  // A failover could not tell that a replica which counts no writes has one.
  const countsWrites = pairs[0].replica.seqno !== undefined;
  // Where the source is the owner, the next read confirms, which saves a request.
  const confirms = countsWrites && depth === 0;
  const id = await source.openStream({
    vbuckets: pairs.map((pair) => pair.source.vbucket),
    reader: `${isBrief ? "once " : ""}${depth} ${to}`,
    replica: to,
    confirms,
    wait: source.wakeStream ? wait : undefined,
    since: pairs.filter(canResume).map(({ replica }) => ({
      vbucket: replica.vbucket,
      seqno: replica.seqno!,
      history: replica.history!.slice(-1),
    })),
  });
  const { read, wake } = readerOf(source, id);
  let unconfirmed: Batch | undefined;
  try {
    // Read first, so that a source that cannot stream leaves the replica alone.
    let batch = await read(0);
    const seen = pairs.map((pair) => ({
      vbucket: pair.replica.vbucket,
      version: pair.replica.version,
      epoch: pair.source.epoch,
    }));
    const ticket = await replica.accept(seen, "replica");
    for (;;) {
      await replica.apply(ticket, batch);
      if (confirms) unconfirmed = batch;
      else if (countsWrites) await confirm(batch, { link, connect });
      yield { batch, wake };
      batch = await read(batch.sequence + 1);
    }
  } finally {
    if (unconfirmed) await confirm(unconfirmed, { link, connect });
    await source.closeStream(id).catch(() => {});
  }
}

/**
 * Carries batches along a link, and yields each once the replica has stored it.
 * If every vbucket is left out, it yields once, with no batch.
 */
export async function* feed(
  link: Link,
  options: FeedOptions,
): AsyncGenerator<Partial<Delivery> & { leftOut: LeftOut }, void> {
  let lastDamage: string | undefined;
  for (;;) {
    const screened = await screen(link, options.connect);
    const pairs = await dropDamaged(screened, options.connect);
    const { leftOut } = screened;
    if (pairs.length === 0) return yield { leftOut };
    try {
      for await (const delivery of stream(link, pairs, options)) {
        yield { ...delivery, leftOut };
      }
    } catch (error) {
      // The host has noted the damage, so the next screening finds it.
      const { message } = error as Error;
      if (!hasCode(error, "damaged") || message === lastDamage) throw error;
      lastDamage = message;
    }
  }
}

/** Runs links until they have drained. Gives a vbucket once for each replica that has. */
export async function catchUp(
  links: Link[],
  run: Run,
  onDone?: (vbuckets: number) => void,
): Promise<number[]> {
  const caughtUp: number[][] = [];
  const drain = async (link: Link): Promise<void> => {
    const batches = feed({ ...link, isBrief: true }, { connect: run.connect });
    for await (const { batch, leftOut } of batches) {
      run.signal?.throwIfAborted();
      if (batch && !batch.drained) continue;
      for (const [vbucket, why] of leftOut) run.problems.add(vbucket, why);
      const done = link.vbuckets.filter((vbucket) => !leftOut.has(vbucket));
      caughtUp.push(done);
      onDone?.(done.length);
      return;
    }
  };
  await inParallel(
    links,
    (link) => run.attempt([link.from, link.to], () => drain(link)),
  );
  return caughtUp.flat();
}
