import { refuse } from "../../base/error.ts";
import { VBucketMap } from "../map/map.ts";
import { readPublished } from "../map/published.ts";
import type { PublishedMap } from "../protocol.ts";
import type { Store } from "../storage/store.ts";

interface Kept {
  rev: number;
  text: string;
  /** Parsed when it is first needed. */
  map?: VBucketMap;
}

/** The newest map that a host has been given. */
export class MapStore {
  readonly #store: Store;
  readonly #count: number;
  #kept?: Kept;
  #isLoaded = false;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(store: Store, count: number) {
    this.#store = store;
    this.#count = count;
  }

  async #load(): Promise<void> {
    const text = await this.#store.getMap();
    this.#isLoaded = true;
    if (!text) return;
    try {
      this.#kept = { rev: readPublished(JSON.parse(text)).rev, text };
    } catch { /* A damaged map is as good as none. */ }
  }

  #turn<T>(work: (kept?: Kept) => T | Promise<T>): Promise<T> {
    const done = this.#queue.then(async () => {
      if (!this.#isLoaded) await this.#load();
      return work(this.#kept);
    });
    this.#queue = done.catch(() => {});
    return done;
  }

  /** 0 if it has no map. */
  revision(): Promise<number> {
    return this.#turn((kept) => kept?.rev ?? 0);
  }

  current(): Promise<VBucketMap | undefined> {
    return this.#turn((kept) =>
      kept && (kept.map ??= VBucketMap.parse(JSON.parse(kept.text)))
    );
  }

  get(after: number): Promise<PublishedMap | undefined> {
    return this.#turn((kept) =>
      kept && kept.rev > after ? JSON.parse(kept.text) : undefined
    );
  }

  /** Says whether the map was new to it. */
  set(given: PublishedMap): Promise<boolean> {
    const published = readPublished(given);
    const { rev, vBucketServerMap } = published;
    const action = `take revision ${rev} of the map`;
    if (vBucketServerMap.vBucketMap.length !== this.#count) {
      refuse("invalid-map", {
        action,
        rule: `it must have ${this.#count} vbuckets, as the host does`,
        found: vBucketServerMap.vBucketMap.length,
      });
    }
    const text = JSON.stringify(published);
    return this.#turn(async (kept) => {
      if (kept?.text === text) return false;
      if (kept && kept.rev >= rev) {
        refuse("stale", { action, rule: `the host has revision ${kept.rev}` });
      }
      await this.#store.setMap(text);
      this.#kept = { rev, text };
      return true;
    });
  }
}
