// The steps that bring servers to a map. `rebalance` takes them once, for every
// vbucket. `coordinate` takes them again and again, for a few at a time.
import { hasCode, KetamaError } from "../../base/error.ts";
import { inParallel } from "../../base/in_parallel.ts";
import type { FoundMap } from "../discovery.ts";
import {
  holdersOf,
  isSameLocation,
  mapOf,
  type VBucketLocation,
  type VBucketMap,
} from "../map/map.ts";
import { isCopying } from "../protocol.ts";
import { catchUp } from "./feed.ts";
import { layOutLinks } from "./links.ts";
import { publish, revise } from "./publish.ts";
import { damaged } from "./reasons.ts";
import { recover, type RecoveryOptions, reserve } from "./recover.ts";
import type { Copy, Survey } from "./survey.ts";
import { transfer } from "./transfer.ts";

/** How far a rebalance has come. */
export interface RebalanceProgress {
  /** First active vbuckets are transferred, then new replicas are filled. */
  phase: "transfer" | "replicas";
  /** How many of this phase's vbuckets are done. */
  done: number;
  /** How many it has. */
  total: number;
}

export interface ReconcileOptions extends RecoveryOptions {
  init?: boolean;
  /** What the published map is to say that failovers have replaced. */
  superseded?: number[];
  onProgress?: (progress: RebalanceProgress) => void;
}

const MAX_RECOVERIES = 3;

function isFilled(copies: Copy[], replica: string): boolean {
  return copies.some(({ address, state, complete }) =>
    address === replica && state === "replica" && complete
  );
}

/** The copies on servers that the map does not give the vbucket to. */
function sparesOf(copies: Copy[], location: VBucketLocation): Copy[] {
  const holders = holdersOf(location);
  return copies.filter((copy) =>
    (copy.complete || isCopying(copy) || copy.damage) &&
    !holders.includes(copy.address)
  );
}

export class Reconciler {
  /** The map that the servers were last seen to have, or were given. */
  published?: FoundMap;
  readonly #options: ReconcileOptions;
  #seen: Survey;
  /** The owner of each vbucket that is settled. */
  #owners: (Copy | undefined)[] = [];

  /** `seen` is a fresh survey. */
  constructor(seen: Survey, options: ReconcileOptions) {
    this.#seen = seen;
    this.#options = options;
    this.published = seen.published;
  }

  /** Stops if a failover or another coordinator has changed the map. */
  async #look(): Promise<void> {
    this.#seen = await this.#options.run.look();
    const rev = this.#seen.published?.rev ?? 0;
    if (rev <= (this.published?.rev ?? 0)) return;
    throw new KetamaError(
      "stale",
      `Cannot go on: something else has given the servers revision ${rev} of the map`,
    );
  }

  /** Makes every vbucket active that safely can be. */
  async settle(): Promise<void> {
    if (this.#options.init) {
      await reserve(this.#seen, this.#options);
      await this.#look();
    }
    await this.#recover(this.#options);
  }

  /**
   * After a change it looks again, to have fresh versions, and because a server
   * that serves again may be the witness that another was waiting for.
   */
  async #recover(options: RecoveryOptions): Promise<void> {
    for (let passes = 1;; passes++) {
      const { owners, hasChanged } = await recover(this.#seen, options);
      this.#owners = owners;
      if (!hasChanged || passes === MAX_RECOVERIES) return;
      await this.#look();
    }
  }

  /** A person's decisions were for the pool as it was found, so none applies now. */
  async #settleAgain(): Promise<void> {
    const { run, from, map, onLoss, onActivate } = this.#options;
    await this.#look();
    await this.#recover({ run, from, map, onLoss, onActivate });
  }

  /** Where a vbucket is now, as far as that is known. */
  #locate(goal: VBucketLocation): VBucketLocation {
    const { vbucket } = goal;
    const before = (this.published?.map ?? this.#options.from).at(vbucket);
    const active = this.#owners[vbucket]?.address;
    if (active === undefined) return goal.active === undefined ? goal : before;
    const copies = this.#seen.copies[vbucket];
    const spares = sparesOf(copies, goal).filter((copy) => copy.complete);
    const replicas = active === goal.active
      ? [...goal.replicas, ...spares.map(({ address }) => address)]
      : before.replicas;
    return { vbucket, active, replicas: replicas.filter((r) => r !== active) };
  }

  /** The map as it is, with the goal as its forward map until that is reached. */
  #describe(): VBucketMap {
    const { map } = this.#options;
    const locations = map.locations().map((goal) => this.#locate(goal));
    const isUnsettled = ({ vbucket, active }: VBucketLocation): boolean =>
      active !== undefined && !this.#owners[vbucket];
    // Any server that was in the map may turn out to have an unsettled vbucket.
    const kept = locations.some(isUnsettled)
      ? this.published?.map.servers ?? []
      : [];
    const isReached = kept.every((address) => map.servers.includes(address)) &&
      locations.every((now) => isSameLocation(now, map.at(now.vbucket)));
    if (isReached) return map;
    const servers = [...map.servers, ...locations.flatMap(holdersOf), ...kept];
    const { replicas } = map;
    return mapOf(locations, { servers, replicas }).withForward(map);
  }

  /** Gives the servers the map. A goal that awaits a decision is not announced. */
  async publish(): Promise<void> {
    const { run, superseded = [] } = this.#options;
    const content = run.problems.needsDecision
      ? this.published
      : { map: this.#describe(), superseded };
    if (!content || this.#seen.answers.size === 0) return;
    const seen = this.#seen;
    this.published = revise(seen, content);
    const failures = await publish(this.published, {
      seen,
      connect: run.connect,
    });
    for (const [address, error] of failures) {
      if (hasCode(error, "stale")) throw error;
      run.silent.set(address, error);
    }
  }

  /** The vbuckets that are not as the map says, and that can be worked on now. */
  unfinished(): number[] {
    const { run, map } = this.#options;
    if (run.problems.needsDecision) return [];
    const isUp = (address: string): boolean => !run.silent.has(address);
    const canAdvance = (goal: VBucketLocation): boolean => {
      const owner = this.#owners[goal.vbucket];
      if (!owner || goal.active === undefined) return false;
      const copies = this.#seen.copies[goal.vbucket];
      const unfilled = goal.replicas.filter((r) => !isFilled(copies, r));
      const isInPlace = owner.address === goal.active;
      if (isInPlace && unfilled.length === 0) {
        return sparesOf(copies, goal).length > 0;
      }
      if (owner.damage) {
        run.problems.add(goal.vbucket, damaged(owner));
        return false;
      }
      return isInPlace ? unfilled.some(isUp) : isUp(goal.active);
    };
    return map.locations().filter(canAdvance).map(({ vbucket }) => vbucket);
  }

  /** The settled vbuckets, each with those of its replicas that answer. */
  replicable(): VBucketLocation[] {
    const { run, from } = this.#options;
    const locations = (this.published?.map ?? from).locations();
    const settled = locations.filter((location) => this.#isInPlace(location));
    return settled.map((location) => {
      const replicas = location.replicas.filter((r) => !run.silent.has(r));
      return { ...location, replicas };
    });
  }

  /** Reports the start of a phase, and gives the function that advances it. */
  #startPhase(
    phase: RebalanceProgress["phase"],
    total: number,
  ): (vbuckets: number) => void {
    let done = 0;
    const advance = (vbuckets: number): void => {
      done += vbuckets;
      this.#options.onProgress?.({ phase, done, total });
    };
    advance(0);
    return advance;
  }

  async #transfer(goals: VBucketLocation[]): Promise<number> {
    const { run } = this.#options;
    const { connect, signal } = run;
    const moves = goals.filter((goal) => !this.#isInPlace(goal));
    const advance = this.#startPhase("transfer", moves.length);
    let transferred = 0;
    await inParallel(moves, ({ vbucket, active }) => {
      const [from, to] = [this.#owners[vbucket]!.address, active!];
      return run.attempt([from, to], async () => {
        const old = this.#seen.copies[vbucket].find((c) => c.address === to);
        if (old?.damage) await connect(to).drop(old);
        await transfer(vbucket, { from, to, connect, signal });
        transferred++;
        advance(1);
      });
    });
    // This also clears any source's copy that a transfer could not delete.
    if (moves.length > 0) await this.#settleAgain();
    return transferred;
  }

  #isInPlace({ vbucket, active }: VBucketLocation): boolean {
    return this.#owners[vbucket]?.address === active;
  }

  #fillReplicas(goals: VBucketLocation[]): Promise<number> {
    const lacking = goals.map((goal) => {
      const copies = this.#seen.copies[goal.vbucket];
      const replicas = goal.replicas.filter((each) => !isFilled(copies, each));
      return { ...goal, replicas };
    });
    const total = lacking.flatMap(({ replicas }) => replicas).length;
    const advance = this.#startPhase("replicas", total);
    return catchUp(layOutLinks(lacking, "fan"), this.#options.run, advance);
  }

  /** Old replicas go last, so that no vbucket has fewer copies on the way. */
  async #dropSpares(goals: VBucketLocation[]): Promise<void> {
    const { run } = this.#options;
    const spares = goals.flatMap((goal) => {
      const copies = this.#seen.copies[goal.vbucket];
      const isDone = this.#isInPlace(goal) &&
        goal.replicas.every((replica) => isFilled(copies, replica));
      return isDone ? sparesOf(copies, goal) : [];
    });
    await inParallel(spares, (copy) => {
      const drop = () => run.connect(copy.address).drop(copy);
      return run.attempt([copy.address], drop);
    });
    if (spares.length > 0) await this.#settleAgain();
  }

  /** Moves these vbuckets and their replicas to where the map has them. */
  async advance(
    vbuckets: number[],
  ): Promise<{ transferred: number; replicasFilled: number }> {
    const goals = vbuckets.map((vbucket) => this.#options.map.at(vbucket));
    const transferred = await this.#transfer(goals);
    const inPlace = goals.filter((goal) => this.#isInPlace(goal));
    const replicasFilled = await this.#fillReplicas(inPlace);
    if (replicasFilled > 0) await this.#settleAgain();
    await this.#dropSpares(inPlace);
    if (goals.length > 0) {
      await this.#look();
      await this.publish();
    }
    return { transferred, replicasFilled };
  }

  /** Notes what still stands between the servers and the map. */
  noteWhatIsLeft(): void {
    const { run, map } = this.#options;
    this.unfinished();
    const needed = new Set(map.locations().flatMap(holdersOf));
    const isHeldUp = run.problems.list().length > 0;
    for (const [address, error] of run.silent) {
      // One that is leaving, and holds nothing up, need not answer.
      if (needed.has(address) || isHeldUp) run.problems.addError(error);
    }
  }
}
