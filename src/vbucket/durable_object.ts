import { refuse } from "../base/error.ts";
import { VBucketHost } from "./host/host.ts";
import { createHandler } from "./http/http_handler.ts";
import { checkSecret } from "./http/http_wire.ts";
import { checkCount, DEFAULT_COUNT } from "./map/vbucket_of.ts";
import { sqlStorage } from "./storage/sql_store.ts";

/** The part of Cloudflare's `DurableObjectState` that a host uses. */
export interface DurableObjectContext {
  /** The object's own storage, which must be backed by SQLite. */
  storage: {
    sql: { exec(sql: string, ...values: unknown[]): { toArray(): unknown[] } };
    transactionSync(work: () => void): unknown;
  };
}

/** The bindings that a {@linkcode VBucketObject} reads. */
export interface VBucketObjectEnv {
  /** What a coordinator must show. */
  KETAMA_SECRET: string;
  /** What clients must show. Without it, whoever reaches the object can use keys. */
  KETAMA_CLIENT_SECRET?: string;
  /** How many vbuckets the map has. The default is 1,024. */
  KETAMA_COUNT?: string | number;
}

/**
 * A host as a Durable Object, on the object's own SQLite. Export it from a
 * worker, and pass it the requests for its address. The platform unloads an idle
 * object, so when it is loaded again it serves what it served before.
 *
 * @example
 * ```ts
 * import { VBucketObject } from "@ketama/ketama/vbucket";
 * import assert from "node:assert/strict";
 * import { DatabaseSync } from "node:sqlite";
 *
 * // The platform passes these in. Here a database in memory stands in for it.
 * const database = new DatabaseSync(":memory:");
 * const exec = (sql: string, ...values: never[]) => {
 *   const rows = database.prepare(sql).all(...values);
 *   return { toArray: () => rows };
 * };
 * const storage = { sql: { exec }, transactionSync: (work: () => void) => work() };
 *
 * const object = new VBucketObject({ storage }, { KETAMA_SECRET: "from-your-vault" });
 * const response = await object.fetch(new Request("https://pool.example/host-1/health"));
 * assert.equal((await response.json()).status, "waiting");
 * ```
 */
export class VBucketObject {
  readonly #handler: (request: Request) => Promise<Response>;

  /** The platform calls this, whenever it loads the object. */
  constructor({ storage }: DurableObjectContext, env: VBucketObjectEnv) {
    const action = "start the Durable Object";
    checkSecret(env.KETAMA_SECRET, "KETAMA_SECRET");
    const count = Number(env.KETAMA_COUNT ?? DEFAULT_COUNT);
    checkCount(count, {
      field: "KETAMA_COUNT",
      code: "invalid-option",
      action,
    });
    if (!storage.sql) {
      refuse("invalid-storage", {
        action,
        rule: "its storage must be backed by SQLite",
        remedy: "list its class under new_sqlite_classes",
      });
    }
    const host = new VBucketHost({
      count,
      resumes: true,
      storage: sqlStorage({
        name: "the Durable Object's database",
        query: (sql, ...values) => storage.sql.exec(sql, ...values).toArray(),
        transaction: (work) => storage.transactionSync(work),
        // The platform groups writes itself, and holds back each reply until
        // the writes before it are durable.
        defer: (commit) => commit(),
      }),
    });
    this.#handler = createHandler(host, {
      secret: env.KETAMA_SECRET,
      clientSecret: env.KETAMA_CLIENT_SECRET || undefined,
      onError: (error) => console.error(error),
    });
  }

  /** Answers as {@linkcode createHandler} does. */
  fetch(request: Request): Promise<Response> {
    return this.#handler(request);
  }
}
