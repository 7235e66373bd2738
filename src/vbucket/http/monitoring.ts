// What `/health` and `/metrics` say.
import { tally } from "../../base/tally.ts";
import type { HostStats } from "../host/stats.ts";

export const METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8";

const OPERATIONS = new Map([["GET", "get"], ["PUT", "set"], [
  "DELETE",
  "delete",
]]);

/** A metric's value for each set of labels, such as `{state="dead"}`. */
type Samples = Iterable<[labels: string, value: number]>;

/** Requests for keys. Labels come from fixed lists, never from a caller's text. */
export class RequestCounts {
  readonly samples = new Map<string, number>();

  constructor() {
    // A counter that starts at 0 shows its first increase too.
    for (const operation of OPERATIONS.values()) {
      this.samples.set(`{operation="${operation}",outcome="ok"}`, 0);
    }
  }

  add(method: string, outcome: string): void {
    const operation = OPERATIONS.get(method) ?? "other";
    tally(this.samples, `{operation="${operation}",outcome="${outcome}"}`, 1);
  }
}

function conditionOf(stats: HostStats): string {
  const { vbuckets, restarted, suspended, damaged } = stats;
  if (stats.storageFailing) return "failing";
  if (damaged > 0) return "damaged";
  if (suspended > 0) return "suspended";
  const isInUse = vbuckets.active + vbuckets.pending + vbuckets.replica > 0;
  return isInUse && restarted === 0 ? "ok" : "waiting";
}

export function healthOf(stats: HostStats): object {
  const { revision, vbuckets, restarted, suspended, damaged, storageErrors } =
    stats;
  const counts = { vbuckets, restarted, suspended, damaged, storageErrors };
  return { status: conditionOf(stats), revision, ...counts };
}

function byState(values: Record<string, number>): Samples {
  return Object.entries(values)
    .map(([state, value]) => [`{state="${state}"}`, value]);
}

/** In Prometheus's text format. A name that ends in `_total` is a counter. */
export function formatMetrics(stats: HostStats, counts: RequestCounts): string {
  const metrics: [name: string, help: string, value: number | Samples][] = [
    ["vbuckets", "The vbuckets in each state.", byState(stats.vbuckets)],
    [
      "restarted_vbuckets",
      "The vbuckets that were active before a restart, and wait for a coordinator.",
      stats.restarted,
    ],
    ["damaged_vbuckets", "The vbuckets with known damage.", stats.damaged],
    [
      "suspended_vbuckets",
      "The vbuckets that were stopped because another copy may be newer.",
      stats.suspended,
    ],
    [
      "storage_failing",
      "1 while the storage fails, and otherwise 0.",
      Number(stats.storageFailing),
    ],
    [
      "storage_errors_total",
      "Calls to the storage that failed.",
      stats.storageErrors,
    ],
    ["seqno", "The sum of the sequence numbers.", byState(stats.seqnos)],
    ["map_revision", "The revision of the map, or 0.", stats.revision],
    ["requests_total", "Requests for keys, by outcome.", counts.samples],
    [
      "waiting_requests",
      "Requests that wait for pending vbuckets.",
      stats.waitingRequests,
    ],
    ["streams", "Streams that read from this host.", stats.streams],
    ["stream_backlog_keys", "Changed keys not yet sent.", stats.backlog],
    ["stream_changes_total", "Changes sent on streams.", stats.changesSent],
  ];
  const lines: string[] = [];
  for (const [shortName, help, value] of metrics) {
    const name = `ketama_${shortName}`;
    const type = name.endsWith("_total") ? "counter" : "gauge";
    lines.push(`# HELP ${name} ${help}`, `# TYPE ${name} ${type}`);
    const samples: Samples = typeof value === "number" ? [["", value]] : value;
    for (const [labels, sample] of samples) {
      lines.push(`${name}${labels} ${sample}`);
    }
  }
  return lines.join("\n") + "\n";
}
