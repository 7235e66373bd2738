// Who takes over each vbucket of a server that has stopped.
import {
  holdersOf,
  type VBucketLocation,
  type VBucketMap,
} from "../map/map.ts";
import { isAhead } from "../position.ts";
import { hasOwnersCopy, isCopying } from "../protocol.ts";
import { mayBeOwner, newestEpoch } from "./owner.ts";
import type { Copy, Survey } from "./survey.ts";

export interface Succession {
  /** The vbucket's servers afterwards. */
  location: VBucketLocation;
  outcome: "promoted" | "lost" | "untouched";
  /** The copy to make active, unless that has been done. */
  candidate?: Copy;
  /** Copies that each have writes that another lacks, for a person to choose from. */
  forks?: Copy[];
}

export interface SuccessionOptions {
  /** The map that the failover was given. */
  map: VBucketMap;
  stopped: string[];
  /** How many replicas a vbucket may list afterwards. */
  replicas: number;
  /** Whose copy to promote where copies have forked. */
  keep?: string;
}

/** A transfer's destination is whole once it has a position, before it is `complete`. */
export function isWhole(copy: Copy): boolean {
  return copy.complete ||
    (isCopying(copy) && !copy.torn && copy.history !== undefined);
}

/** Whether `other` has all of its writes, and more. Without histories nobody can tell. */
function isOlderThan(copy: Copy, other: Copy): boolean {
  if (!copy.history || !other.history) return false;
  return isAhead(other, copy) && !isAhead(copy, other);
}

/** The whole copies that may be promoted, the best first. */
function rank(copies: Copy[], listed: string[]): Copy[] {
  const whole = copies.filter(isWhole);

  // 1. A copy is out if another has all of its writes, and more.
  const freshest = whole.filter((copy) =>
    !whole.some((other) => isOlderThan(copy, other))
  );

  // 2. So is a copy from before an earlier failover, which gave its writes up.
  const epoch = newestEpoch(freshest);
  const current = freshest.filter((copy) => copy.epoch === epoch);

  // 3. The rest are ordered by these scores. The first that differs decides.
  const scores: ((copy: Copy) => number | boolean)[] = [
    ({ seqno = 0 }) => seqno,
    ({ damage }) => damage === undefined,
    hasOwnersCopy,
    ({ address }) => listed.includes(address),
    ({ address }) => -listed.indexOf(address),
  ];
  return current.sort((a, b) =>
    scores.map((score) => Number(score(b)) - Number(score(a)))
      .find((difference) => difference !== 0) ?? 0
  );
}

/** The best copy, unless another has writes that it lacks and nobody has chosen. */
function choose(
  ranked: Copy[],
  keep?: string,
): Pick<Succession, "candidate" | "forks"> {
  const [best] = ranked;
  const others = ranked.filter((copy) => isAhead(copy, best));
  if (others.length === 0) return { candidate: best };
  const kept = ranked.find(({ address }) => address === keep);
  return kept ? { candidate: kept } : { forks: [best, ...others] };
}

/** One succession for each vbucket. `seen` has only the servers that stay. */
export function planSuccession(
  seen: Survey,
  { map, stopped, replicas, keep }: SuccessionOptions,
): Succession[] {
  const inUse = seen.published?.map ?? map;
  const maps = [inUse, inUse.forward ?? inUse, map, map.forward ?? map];
  const hasStopped = (address?: string): boolean =>
    address !== undefined && stopped.includes(address);
  /** Whether an earlier call gave out its map, and may then have been cut short. */
  const isRepeat = !inUse.servers.some(hasStopped);

  /** The copy on a server that stays and owns the vbucket, if there is one. */
  function survivingOwner(before: VBucketLocation): Copy | undefined {
    const copies = seen.copies[before.vbucket];
    const serving = copies.find(({ state }) => state === "active");
    // A claim that is not being served may be from before the stopped server took over.
    if (serving || hasStopped(before.active)) return serving;
    return copies.find((copy) =>
      copy.epoch === newestEpoch(copies) && mayBeOwner(copy, copies) &&
      !hasStopped(copy.handOver?.to)
    );
  }

  /** Whether a stopped server may have owned it, so that it is this failover's to settle. */
  function mayHaveBeenTheirs({ vbucket }: VBucketLocation): boolean {
    return maps.some((each) => hasStopped(each.at(vbucket).active)) ||
      seen.copies[vbucket].some(({ handOver }) => hasStopped(handOver?.to));
  }

  /** Its replicas that stay, and any other whole replica that there is room for. */
  function locate(before: VBucketLocation, active?: string): VBucketLocation {
    const { vbucket } = before;
    const filled = seen.copies[vbucket]
      .filter((copy) => copy.complete && isCopying(copy))
      .map(({ address }) => address);
    const staying = [...new Set([...before.replicas, ...filled])]
      .filter((address) => address !== active && seen.answers.has(address))
      .sort((a, b) => Number(filled.includes(b)) - Number(filled.includes(a)));
    return { vbucket, active, replicas: staying.slice(0, replicas) };
  }

  return inUse.locations().map((before): Succession => {
    const { vbucket } = before;
    const wasListedAsTheirs = hasStopped(before.active) ||
      (isRepeat && hasStopped(map.at(vbucket).active));

    const owner = survivingOwner(before);
    if (owner) {
      const outcome = wasListedAsTheirs ? "promoted" : "untouched";
      return { location: locate(before, owner.address), outcome };
    }

    const ranked = rank(seen.copies[vbucket], holdersOf(before));
    const wasAnnounced = isRepeat && ranked.length > 0 &&
      ranked[0].address === before.active;
    if (!mayHaveBeenTheirs(before) && !wasAnnounced) {
      return { location: locate(before, before.active), outcome: "untouched" };
    }
    if (ranked.length === 0) {
      const hadOwner = wasListedAsTheirs || before.active !== undefined;
      const outcome = hadOwner ? "lost" : "untouched";
      return { location: locate(before, undefined), outcome };
    }

    const choice = choose(ranked, keep);
    const location = locate(before, choice.candidate?.address);
    return { location, outcome: "promoted", ...choice };
  });
}
