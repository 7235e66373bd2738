import type { VBucketLocation } from "../map/map.ts";
import { waitAtMost } from "../sleep.ts";
import { layOutLinks, type Link, type Topology } from "./links.ts";
import { type LinkOptions, RunningLink } from "./running_link.ts";

const MAX_STOP_MS = 2000;

function nameOf({ depth, from, to, owners }: Link): string {
  return `${depth} ${from} ${to} ${[...owners].join()}`;
}

/** Replication whose layout can change. A stream that stays the same runs on. */
export class Replicator {
  readonly #options: LinkOptions & { topology: Topology };
  readonly #running = new Map<string, RunningLink>();

  constructor(options: LinkOptions & { topology: Topology }) {
    this.#options = options;
  }

  /** Makes each stream find out now whether its source has restarted. */
  wake(): void {
    for (const running of this.#running.values()) running.wake();
  }

  /** Resolves once only these vbuckets are being copied, to these replicas. */
  async follow(locations: VBucketLocation[]): Promise<void> {
    const links = layOutLinks(locations, this.#options.topology);
    const wanted = new Map(links.map((link) => [nameOf(link), link]));
    const unwanted = [...this.#running].filter(([name]) => !wanted.has(name));
    for (const [name] of unwanted) this.#running.delete(name);
    const ended = Promise.all(unwanted.map(([, running]) => running.stop()));
    // A stream that waits for a hung server must not hold up the coordinator. What
    // it may still send names a version, and so can do no harm.
    await waitAtMost(MAX_STOP_MS, ended);
    for (const [name, link] of wanted) {
      if (this.#running.has(name)) continue;
      this.#running.set(name, new RunningLink(link, this.#options));
    }
  }
}
