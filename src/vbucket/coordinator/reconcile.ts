// The steps that bring servers to a map. `rebalance` takes them once, for every
// vbucket. `coordinate` takes them again and again, for a few at a time.
import { hasCode, KetamaError } from "../../base/error.ts";
import { inParallel } from "../../base/in_parallel.ts";
import { tally } from "../../base/tally.ts";
import type { FoundMap } from "../discovery.ts";
import {
  holdersOf,
  isSameLocation,
  mapOf,
  type VBucketLocation,
  type VBucketMap,
} from "../map/map.ts";
import { hasOwnersCopy, isCopying } from "../protocol.ts";
import { catchUp } from "./feed.ts";
import { layOutLinks } from "./links.ts";
import { publish, revise } from "./publish.ts";
import { damaged } from "./reasons.ts";
import {
  keepsSource,
  recover,
  type RecoveryOptions,
  reserve,
} from "./recover.ts";
import type { Copy, Survey } from "./survey.ts";
import { move } from "./transfer.ts";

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
  /** What the published map is to say that it has replaced. */
  superseded: number[];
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

  /** Whether no write still depends on a leaving server that does not answer. */
  #hasReplacedAbsent = false;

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
    // Spare copies serve as replicas until the map's own are filled.
    const spares = this.#isFilled(goal)
      ? []
      : sparesOf(copies, goal).filter((copy) => copy.complete);
    const replicas = active === goal.active
      ? [...goal.replicas, ...spares.map(({ address }) => address)]
      : before.replicas;
    return { vbucket, active, replicas: replicas.filter((r) => r !== active) };
  }

  /** The leaving servers that have not answered, and so may have spare copies. */
  #absentLeavers(): string[] {
    const { map } = this.#options;
    if (this.#hasReplacedAbsent || map.replicas === 0) return [];
    return (this.published?.map.servers ?? []).filter((address) =>
      !map.servers.includes(address) && !this.#seen.answers.has(address)
    );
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
    // A server stays in the map until its last copy has been deleted.
    const spares = map.locations()
      .flatMap((goal) => sparesOf(this.#seen.copies[goal.vbucket], goal))
      .filter(({ vbucket }) => this.#owners[vbucket]);
    const others = [
      ...kept,
      ...spares.map(({ address }) => address),
      ...this.#absentLeavers(),
    ];
    const isReached =
      others.every((address) => map.servers.includes(address)) &&
      locations.every((now) => isSameLocation(now, map.at(now.vbucket)));
    if (isReached) return map;
    const servers = [
      ...map.servers,
      ...locations.flatMap(holdersOf),
      ...others,
    ];
    const { replicas } = map;
    return mapOf(locations, { servers, replicas }).withForward(map);
  }

  #content(): Omit<FoundMap, "rev"> {
    const map = this.#describe();
    const failedOver = (this.published?.failedOver ?? [])
      .filter((address) => !map.servers.includes(address));
    return { map, superseded: this.#options.superseded, failedOver };
  }

  /** Gives the servers the map. A goal that awaits a decision is not announced. */
  async publish(): Promise<void> {
    const { run } = this.#options;
    const content = run.problems.needsDecision
      ? this.published
      : this.#content();
    if (!content || this.#seen.answers.size === 0) return;
    const seen = this.#seen;
    this.published = revise(seen, content);
    const failures = await publish(this.published, {
      seen,
      connect: run.connect,
    });
    // So that a later revision in this run follows this one.
    this.#seen = { ...seen, published: this.published };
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
      const isFull = isInPlace && unfilled.length === 0;
      if (isFull && sparesOf(copies, goal).length === 0) return false;
      if (isFull && goal.replicas.length === 0) return true;
      if (owner.damage) {
        run.problems.add(goal.vbucket, damaged(owner));
        return false;
      }
      return isInPlace ? isFull || unfilled.some(isUp) : isUp(goal.active);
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
        await move(vbucket, {
          from,
          to,
          connect,
          signal,
          keepsSource: keepsSource(vbucket, this.#seen, this.#options),
        });
        transferred++;
        advance(1);
      });
    });
    // This also releases any source that a transfer could not.
    if (moves.length > 0) await this.#settleAgain();
    return transferred;
  }

  #isInPlace({ vbucket, active }: VBucketLocation): boolean {
    return this.#owners[vbucket]?.address === active;
  }

  #isFilled({ vbucket, replicas }: VBucketLocation): boolean {
    const copies = this.#seen.copies[vbucket];
    return replicas.every((replica) => isFilled(copies, replica));
  }

  async #fillReplicas(goals: VBucketLocation[]): Promise<number> {
    const lacking = goals.map((goal) => {
      const copies = this.#seen.copies[goal.vbucket];
      const replicas = goal.replicas.filter((each) => !isFilled(copies, each));
      return { ...goal, replicas };
    });
    const total = lacking.flatMap(({ replicas }) => replicas).length;
    const advance = this.#startPhase("replicas", total);
    const links = layOutLinks(lacking, "fan");
    return (await catchUp(links, this.#options.run, advance)).length;
  }

  /** The vbucket's spare copies, once the map's own servers all have a whole one. */
  #sparesToDrop(goal: VBucketLocation): Copy[] {
    if (!this.#isInPlace(goal) || !this.#isFilled(goal)) return [];
    return sparesOf(this.#seen.copies[goal.vbucket], goal);
  }

  /**
   * A spare copy may be the only replica with the latest writes. So first the
   * owner gets a map without it, and no write counts on it any more. Then the
   * other replicas catch up. Gives the vbuckets for which all of them did.
   */
  async #replaceSpares(goals: VBucketLocation[]): Promise<VBucketLocation[]> {
    const { run } = this.#options;
    const links = layOutLinks(goals, "fan");
    if (links.length === 0) return goals;
    if (run.problems.needsDecision) return [];
    await this.publish();
    const caughtUp = new Map<number, number>();
    for (const vbucket of await catchUp(links, run)) {
      tally(caughtUp, vbucket, 1);
    }
    await this.#look();
    return goals.filter(({ vbucket, replicas }) =>
      (caughtUp.get(vbucket) ?? 0) === replicas.length
    );
  }

  /** Spare copies go last, so that no vbucket has fewer copies on the way. */
  async #dropSpares(goals: VBucketLocation[]): Promise<void> {
    const { run } = this.#options;
    const ready = goals.filter((goal) => this.#sparesToDrop(goal).length > 0);
    const replaced = await this.#replaceSpares(ready);
    const spares = replaced.flatMap((goal) => this.#sparesToDrop(goal))
      .filter((copy) => !hasOwnersCopy(copy) && copy.state !== "pending");
    await inParallel(spares, (copy) => {
      const drop = () => run.connect(copy.address).drop(copy);
      return run.attempt([copy.address], drop);
    });
    if (spares.length > 0) await this.#settleAgain();
  }

  /** They leave the map last, once every replica has caught up without them. */
  async #forgetAbsentLeavers(): Promise<void> {
    if (this.#absentLeavers().length === 0) return;
    const goals = this.#options.map.locations()
      .filter(({ active }) => active !== undefined);
    if (!goals.every((goal) => this.#isInPlace(goal) && this.#isFilled(goal))) {
      return;
    }
    if ((await this.#replaceSpares(goals)).length < goals.length) return;
    this.#hasReplacedAbsent = true;
    await this.publish();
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
    await this.#forgetAbsentLeavers();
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
