import type { KetamaError } from "../../base/error.ts";
import type { FoundMap } from "../discovery.ts";
import { supersededBy } from "../map/lineage.ts";
import type { VBucketMap } from "../map/map.ts";
import type { Connect } from "../protocol.ts";
import { DownServers } from "./down_servers.ts";
import { suspendReturned } from "./failed_over.ts";
import { Goal, type MapSource } from "./goal.ts";
import { storageFails } from "./reasons.ts";
import { Reconciler } from "./reconcile.ts";
import type { Loss } from "./recover.ts";
import type { Replicator } from "./replicator.ts";
import { Run } from "./run.ts";
import {
  serversWithFailingStorage,
  type Survey,
  surveyPool,
} from "./survey.ts";

/** What one round of a coordinator did and found. */
export interface CoordinatorReport {
  /** The revision of the map that the servers hand out, or 0. */
  revision: number;
  /** Whether a newer map has replaced the map that it was given. */
  superseded: boolean;
  /** How many vbuckets it made active where they lay, for each server. */
  activated: Record<string, number>;
  /** How many active vbuckets moved. */
  transferred: number;
  /** How many replicas were filled. */
  replicasFilled: number;
  /** How many vbuckets it has yet to work on, apart from those held up. */
  remaining: number;
  /** What holds vbuckets up. With none, and none remaining, the pool matches the map. */
  problems: Error[];
}

interface RoundOptions {
  connect: Connect;
  replicator: Replicator;
  signal: AbortSignal;
  init?: boolean;
  onLoss?: (loss: Loss) => void;
}

/** A vbucket is not replicated while it moves, so a round moves only some. */
function vbucketsPerRound(count: number): number {
  return Math.max(count / 16, 16);
}

const MAX_SLOWNESS = 16;

/** Milliseconds that a server may take to give its statuses, or is down for the round. */
function statusTimeoutFor(count: number): number {
  return 3000 + count / 4;
}

/** The rounds of one coordinator, and the little that it remembers between them. */
export class Rounds {
  readonly #goal = new Goal();
  readonly #options: RoundOptions;
  readonly #downServers: DownServers;
  readonly #formerServers: DownServers;
  /** The servers that left the map while they were silent, perhaps by a failover. */
  readonly #leftSilently = new Set<string>();
  /** The servers that did not answer in the last round. */
  #silent = new Map<string, KetamaError>();
  #published?: FoundMap;
  #mayInit: boolean;
  /** How many times the usual time limit the servers need. */
  #slowness = 1;
  /** The first vbucket to work on next, so that one that keeps failing blocks none. */
  #cursor = 0;

  constructor(options: RoundOptions) {
    this.#options = options;
    this.#downServers = new DownServers(options.connect);
    this.#formerServers = new DownServers(options.connect);
    this.#mayInit = options.init ?? false;
  }

  #pick(unfinished: number[], count: number): number[] {
    const later = unfinished.filter((vbucket) => vbucket >= this.#cursor);
    const earlier = unfinished.filter((vbucket) => vbucket < this.#cursor);
    const picked = [...later, ...earlier].slice(0, vbucketsPerRound(count));
    this.#cursor = (picked.at(-1) ?? -1) + 1;
    return picked;
  }

  /** Replicates what the published map says, but for the vbuckets in progress. */
  #replicateAllBut(
    inProgress: number[],
    reconciler: Reconciler,
  ): Promise<void> {
    const skipped = new Set(inProgress);
    return this.#options.replicator.follow(
      reconciler.replicable().filter(({ vbucket }) => !skipped.has(vbucket)),
    );
  }

  /** Looks at the servers that matter to the goal, and at no other. */
  async #begin(
    given: VBucketMap,
  ): Promise<{ run: Run; seen: Survey; map: VBucketMap; isGiven: boolean }> {
    const { connect, signal } = this.#options;
    const known = this.#published;
    const options = {
      count: given.count,
      connect,
      known,
      timeoutMs: this.#slowness * statusTimeoutFor(given.count),
      silent: this.#silent,
    };
    const first = [...(known?.map ?? given).servers, ...this.#goal.servers];
    let seen = await surveyPool(first, options);
    const { map, isGiven } = this.#goal.choose(seen.published);
    const inUse = seen.published?.map ?? given;
    const servers = new Set([...inUse.servers, ...map.servers]);
    const silent = [...seen.silent].filter(([address]) => servers.has(address));
    const run = new Run(servers, {
      ...options,
      action: "coordinate",
      silent: new Map(silent),
      signal,
    });
    // A server that was failed over takes no part until a map brings it back.
    const asked = [...seen.answers.keys(), ...seen.silent.keys()];
    if (asked.length !== servers.size || !asked.every((a) => servers.has(a))) {
      const rev = seen.published?.rev;
      seen = await run.look();
      if (seen.published?.rev !== rev) return this.#begin(given);
    }
    return { run, seen, map, isGiven };
  }

  /** Looks for servers that were failed over and serve again, but waits for none. */
  async #checkFormerServers(
    given: VBucketMap,
    { seen, run, wereSilent }: {
      seen: Survey;
      run: Run;
      wereSilent: Iterable<string>;
    },
  ): Promise<void> {
    const isFormer = (address: string): boolean =>
      !seen.answers.has(address) && !seen.silent.has(address);
    const failedOver = seen.published?.failedOver ?? [];
    for (const address of wereSilent) this.#leftSilently.add(address);
    for (const address of this.#leftSilently) {
      if (!isFormer(address)) this.#leftSilently.delete(address);
    }
    const known = new Set([
      ...failedOver,
      ...this.#leftSilently,
      ...given.servers,
    ]);
    const former = [...known].filter(isFormer);
    const answering = await this.#formerServers.answering(former);
    await suspendReturned(answering, { seen, run });
  }

  async next(source: MapSource): Promise<CoordinatorReport> {
    this.#goal.give(source);
    const given = source.current;
    const wereSilent = this.#silent;
    const back = await this.#downServers.answering([...wereSilent.keys()]);
    this.#silent = new Map([...wereSilent].filter(([a]) => !back.includes(a)));
    const { run, seen, map, isGiven } = await this.#begin(given);
    // One that answers a short question, but not the long one, is only slow.
    const isSlow = ([address, error]: [string, KetamaError]): boolean =>
      back.includes(address) && error.code === "unreachable";
    if ([...seen.silent].some(isSlow)) {
      this.#slowness = Math.min(2 * this.#slowness, MAX_SLOWNESS);
    }
    const activated: Record<string, number> = {};
    const reconciler = new Reconciler(seen, {
      run,
      map,
      from: given,
      init: this.#mayInit,
      superseded: supersededBy(isGiven ? given : map, seen.published),
      onLoss: this.#options.onLoss,
      onActivate({ address }) {
        activated[address] = (activated[address] ?? 0) + 1;
      },
    });
    try {
      await this.#checkFormerServers(given, {
        seen,
        run,
        wereSilent: wereSilent.keys(),
      });
      await reconciler.settle();
      if (Object.keys(activated).length > 0) this.#options.replicator.wake();
      await reconciler.publish();
      // A server that is silent may have a map that overrules this one.
      if (reconciler.published && run.silent.size === 0) {
        this.#goal.notePublished(reconciler.published);
        this.#mayInit = false;
      }

      const inProgress = this.#pick(reconciler.unfinished(), map.count);
      await this.#replicateAllBut(inProgress, reconciler);
      const done = await reconciler.advance(inProgress);
      const remaining = reconciler.unfinished().length;
      // A round that has got on is followed at once by another, which sets the streams.
      if (remaining === 0 || done.transferred + done.replicasFilled === 0) {
        await this.#replicateAllBut([], reconciler);
      }
      reconciler.noteWhatIsLeft();
      for (const address of serversWithFailingStorage(seen)) {
        run.problems.addError(storageFails(address));
      }
      const revision = reconciler.published?.rev ?? 0;
      const problems = run.problems.list();
      const superseded = !isGiven;
      return { revision, superseded, activated, ...done, remaining, problems };
    } finally {
      this.#published = reconciler.published ?? this.#published;
      this.#silent = run.silent;
    }
  }
}
