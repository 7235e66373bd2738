// Feeds a replica from its source. A vbucket that cannot be copied is left out,
// so that it holds up no other.
import { hasCode } from "../../base/error.ts";
import { inParallel } from "../../base/in_parallel.ts";
import {
  type Batch,
  canStream,
  type Connect,
  hasOwnersCopy,
  isCopying,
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

async function* stream(
  { from, to, depth, isBrief }: Link,
  pairs: Pair[],
  connect: Connect,
): AsyncGenerator<Batch, never> {
  const [source, replica] = [connect(from), connect(to)];
  const id = await source.openStream({
    vbuckets: pairs.map((pair) => pair.source.vbucket),
    reader: `${isBrief ? "once " : ""}${depth} ${to}`,
    since: pairs.filter(canResume).map(({ replica }) => ({
      vbucket: replica.vbucket,
      seqno: replica.seqno!,
      history: replica.history!.slice(-1),
    })),
  });
  try {
    // Read first, so that a source that cannot stream leaves the replica alone.
    let batch = await source.readStream(id, 0);
    const seen = pairs.map((pair) => ({
      vbucket: pair.replica.vbucket,
      version: pair.replica.version,
      epoch: pair.source.epoch,
    }));
    const ticket = await replica.accept(seen, "replica");
    for (;;) {
      await replica.apply(ticket, batch);
      yield batch;
      batch = await source.readStream(id, batch.sequence + 1);
    }
  } finally {
    await source.closeStream(id).catch(() => {});
  }
}

/**
 * Carries batches along a link, and yields each once the replica has stored it.
 * If every vbucket is left out, it yields once, with no batch.
 */
export async function* feed(
  link: Link,
  connect: Connect,
): AsyncGenerator<{ batch?: Batch; leftOut: LeftOut }, void> {
  let lastDamage: string | undefined;
  for (;;) {
    const screened = await screen(link, connect);
    const pairs = await dropDamaged(screened, connect);
    const { leftOut } = screened;
    if (pairs.length === 0) return yield { leftOut };
    try {
      for await (const batch of stream(link, pairs, connect)) {
        yield { batch, leftOut };
      }
    } catch (error) {
      // The host has noted the damage, so the next screening finds it.
      const { message } = error as Error;
      if (!hasCode(error, "damaged") || message === lastDamage) throw error;
      lastDamage = message;
    }
  }
}

/** Runs links until they have drained. Gives how many replicas that filled. */
export async function catchUp(
  links: Link[],
  run: Run,
  onDone?: (vbuckets: number) => void,
): Promise<number> {
  let filled = 0;
  const drain = async (link: Link): Promise<void> => {
    const batches = feed({ ...link, isBrief: true }, run.connect);
    for await (const { batch, leftOut } of batches) {
      run.signal?.throwIfAborted();
      if (batch && !batch.drained) continue;
      for (const [vbucket, why] of leftOut) run.problems.add(vbucket, why);
      filled += link.vbuckets.length - leftOut.size;
      onDone?.(link.vbuckets.length - leftOut.size);
      return;
    }
  };
  await inParallel(
    links,
    (link) => run.attempt([link.from, link.to], () => drain(link)),
  );
  return filled;
}
