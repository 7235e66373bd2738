import type { WeightedServer } from "../../src/continuum/pool.ts";

/** A pool, and the answers that a real program gave for it. */
export interface GoldenCase {
  /** The version of this format. */
  readonly formatVersion: 1;
  /** A permanent name, such as `libketama/equal-7`. */
  readonly id: string;
  /** The program that gave the answers. */
  readonly source: string;
  /** The dialect that the program speaks. */
  readonly dialect: string;
  /** The dialect's options. */
  readonly options?: Readonly<Record<string, unknown>>;
  /** What the case shows. */
  readonly about?: string;
  /** The file that holds `servers`. A pool whose servers have names has none. */
  readonly serverFile?: string;
  /** The Couchbase description that the program read. */
  readonly configFile?: string;
  /** The size of the continuum. Only libketama's cases have it. */
  readonly points?: number;
  /** The SHA-256 of a `POINT<tab>ADDRESS` line for each point, likewise. */
  readonly continuumSha256?: string;
  /** The pool. */
  readonly servers: readonly WeightedServer[];
  /** The answers. Only libketama's have the hash and the point. */
  readonly vectors: readonly (readonly [
    key: string,
    address: string,
    hash?: number,
    point?: number,
  ])[];
}
