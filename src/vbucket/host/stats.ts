import {
  isSuspended,
  type VBucketState,
  type VBucketStatus,
} from "../protocol.ts";

/** What a server's vbuckets add up to. */
export interface VBucketCounts {
  /** How many are in each state. */
  vbuckets: Record<VBucketState, number>;
  /** How many were active before a restart, and wait for a coordinator. */
  restarted: number;
  /** How many a coordinator has stopped, because another copy may be newer. */
  suspended: number;
  /** In how many damage has been found. */
  damaged: number;
  /** Whether its storage is failing, as when its disk is full. */
  storageFailing: boolean;
  /** The sums of the sequence numbers of its active vbuckets, and of its replicas. */
  seqnos: { active: number; replica: number };
}

/** A host's totals at one moment. */
export interface HostStats extends VBucketCounts {
  /** The revision of the map that it hands out, or 0 if it has none. */
  revision: number;
  /** How many streams are reading from it. */
  streams: number;
  /** How many changed keys those have yet to send. */
  backlog: number;
  /** How many changes streams have carried since it started. */
  changesSent: number;
  /** How many requests wait for pending vbuckets. */
  waitingRequests: number;
  /** How many calls to its storage have failed since it started. */
  storageErrors: number;
}

export function countVBuckets(statuses: VBucketStatus[]): VBucketCounts {
  const counts: VBucketCounts = {
    vbuckets: { active: 0, pending: 0, replica: 0, dead: 0 },
    restarted: 0,
    suspended: 0,
    damaged: 0,
    storageFailing: statuses.some((status) => status.storageFailing),
    seqnos: { active: 0, replica: 0 },
  };
  for (const status of statuses) {
    const { state, seqno = 0 } = status;
    counts.vbuckets[state]++;
    if (status.lastState === "active") counts.restarted++;
    if (isSuspended(status)) counts.suspended++;
    if (status.damage) counts.damaged++;
    if (state === "active" || state === "replica") {
      counts.seqnos[state] += seqno;
    }
  }
  return counts;
}
