import type { Pool } from "../ports/port.ts";

/** A pool to put to the port, and which keys to ask about it. */
export interface Case {
  /** Its permanent name. */
  readonly id: string;
  readonly pool: Pool;
  /** The real program's answers, where it was recorded with these options. */
  readonly recorded?: ReadonlyMap<string, string>;
  /** The keys to ask, in place of those that would be aimed at the pool. */
  readonly onlyKeys?: readonly string[];
  /** Asks for a key in every arc, but not for those that other pools repeat. */
  readonly isBrief?: boolean;
  /**
   * Its input is more than a plain adapter can carry, so a fault counts as
   * declining it. A wrong answer is still wrong.
   */
  readonly isOptional?: boolean;
  /**
   * The id of a case that goes further. Each pool starts the port again, so this
   * one is run only where that one got no answer.
   */
  readonly coveredBy?: string;
}
