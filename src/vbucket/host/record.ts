// The host's note on a vbucket, which outlives a restart.
import { refuse } from "../../base/error.ts";
import { isPosition, NO_WRITES } from "../position.ts";
import type { Position, VBucketStatus } from "../protocol.ts";
import { Damage } from "../storage/store.ts";

const FORMAT = 2;
/** Format 1 is format 2 with no `readers`. A record is migrated when it is next stored. */
const READABLE_FORMATS = [1, FORMAT];
const STATES = ["active", "pending", "replica", "dead"];

/** What a server knows of who owns a vbucket. */
export type Claim = Pick<
  VBucketStatus,
  "state" | "complete" | "epoch" | "ticket" | "handOver" | "movedTo"
>;

/** A reader of an owner's streams, and the ids of the branches that it may be on. */
export type Reader = [name: string, ...branches: string[]];

export interface VBucketRecord {
  claim: Claim;
  position: Position;
  readers: Reader[];
}

function isReader(value: unknown): value is Reader {
  return Array.isArray(value) && value.every((id) => typeof id === "string");
}

/** The claim alone, with no field that is empty. */
export function claimOf(source: Claim): Claim {
  const { state, complete, epoch, ticket, handOver, movedTo } = source;
  const claim: Claim = { state, complete, epoch };
  if (movedTo) claim.movedTo = movedTo;
  if (ticket) claim.ticket = ticket;
  if (handOver) claim.handOver = { ...handOver };
  return claim;
}

export function formatRecord(record: VBucketRecord, count: number): string {
  const { claim, position, readers } = record;
  return JSON.stringify({
    format: FORMAT,
    count,
    ...claimOf(claim),
    ...position,
    readers: readers.length > 0 ? readers : undefined,
  });
}

export function parseRecord(
  text: string,
  { vbucket, count }: { vbucket: number; count: number },
): VBucketRecord {
  const damage = (): Damage =>
    new Damage({ vbucket, what: "its record is damaged" });
  let fields;
  try {
    fields = JSON.parse(text);
  } catch {
    throw damage();
  }
  if (!Number.isInteger(fields?.format)) throw damage();
  const action = `load vbucket ${vbucket}`;
  if (!READABLE_FORMATS.includes(fields.format)) {
    refuse("invalid-storage", {
      action,
      rule: `this release reads records of formats ${
        READABLE_FORMATS.join(" and ")
      }`,
      found: fields.format,
      remedy: "use the release that wrote it",
    });
  }
  if (fields.count !== count) {
    refuse("invalid-storage", {
      action,
      rule: `the host needs storage for ${count} vbuckets`,
      found: fields.count,
      remedy: "start the host with the count that its data has",
    });
  }
  const { seqno, history, torn, caughtUpAt } = { ...NO_WRITES, ...fields };
  const position: Position = { seqno, history };
  if (torn) position.torn = true;
  if (caughtUpAt) position.caughtUpAt = caughtUpAt;
  const isClaim = STATES.includes(fields.state) &&
    Number.isSafeInteger(fields.epoch);
  if (!isClaim || !isPosition(position)) throw damage();
  const { readers = [] } = fields;
  if (!Array.isArray(readers) || !readers.every(isReader)) throw damage();
  return { claim: claimOf(fields), position, readers };
}
