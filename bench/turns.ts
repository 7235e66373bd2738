// Runs jobs in turns, so that other work on the machine falls on all alike.
import type { Samples } from "./group.ts";
import type { Slice } from "./measure.ts";
import {
  type Job,
  type MeasuringProcess,
  startMeasuring,
} from "./measuring_process.ts";

/** Each case runs for this long first, so that the engine has optimised it. */
const WARM_UP_MS = 80;
const WARM_UP_SLICE_MS = 20;
const MIN_ROUNDS = 3;

export interface Timing {
  /** How long a case runs before the next has its turn. */
  sliceMs: number;
  /** Rounds go on until the cases have had this much time each, on average. */
  totalMs: number;
}

/** One case in one process. */
interface Turn {
  child: MeasuringProcess;
  name: string;
  /** The nanoseconds a call, in each round so far. */
  times: number[];
}

const shownLogs = new Set<string>();

/** Each process repeats a notice such as that of a skipped peer. */
async function stopAndShowLog(child: MeasuringProcess): Promise<void> {
  const log = (await child.stop()).trim();
  if (log && !shownLogs.has(log)) console.error(log);
  shownLogs.add(log);
}

async function warmUp({ child, name }: Turn): Promise<void> {
  for (let spent = 0; spent < WARM_UP_MS;) {
    spent += (await child.next<Slice>([name, WARM_UP_SLICE_MS])).milliseconds;
  }
}

async function runRounds(
  turns: Turn[],
  { sliceMs, totalMs }: Timing,
): Promise<void> {
  let remainingMs = totalMs * turns.length;
  for (let round = 0; round < MIN_ROUNDS || remainingMs > 0; round++) {
    for (const { child, name, times } of turns) {
      const { milliseconds, calls } = await child.next<Slice>([name, sliceMs]);
      times.push(milliseconds * 1e6 / calls);
      remainingMs -= milliseconds;
    }
  }
}

async function timeInSlices(jobs: Job[], timing: Timing): Promise<Samples[]> {
  const children = jobs.map(startMeasuring);
  try {
    const turns: Turn[] = [];
    const samples = children.map((): Samples => ({}));
    for (const [i, child] of children.entries()) {
      for (const name of await child.next<string[]>()) {
        samples[i][name] = [];
        turns.push({ child, name, times: samples[i][name] });
      }
    }
    // Cases of one name follow each other, since they are the ones compared.
    const ordered = [...Map.groupBy(turns, ({ name }) => name).values()].flat();
    for (const turn of ordered) await warmUp(turn);
    // Cores differ in speed from moment to moment. Pinning only now leaves the
    // engines' compilers free to use another, as they would in production.
    for (const child of children) child.pin();
    await runRounds(ordered, timing);
    await Promise.all(children.map(stopAndShowLog));
    return samples;
  } finally {
    await Promise.all(children.map((child) => child.stop()));
  }
}

async function sampleOneByOne(jobs: Job[]): Promise<Samples[]> {
  const samples: Samples[] = [];
  for (const job of jobs) {
    const child = startMeasuring(job);
    samples.push(await child.next());
    await stopAndShowLog(child);
  }
  return samples;
}

/** The samples of each of a group's jobs, each from one fresh process. */
export function takeTurns(jobs: Job[], timing: Timing): Promise<Samples[]> {
  return jobs[0].part === "sample"
    ? sampleOneByOne(jobs)
    : timeInSlices(jobs, timing);
}
