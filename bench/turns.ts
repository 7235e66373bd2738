// Runs jobs in turns, so that other work on the machine falls on all alike.
import type { Samples } from "./group.ts";
import type { Slice } from "./measure.ts";
import {
  type Job,
  type MeasuringProcess,
  startMeasuring,
} from "./measuring_process.ts";

/** A phase lasts until it has had both its rounds and its time for each case. */
interface Phase {
  rounds: number;
  milliseconds: number;
}

const WARM_UP: Phase = { rounds: 1, milliseconds: 80 };
const MEASUREMENT: Phase = { rounds: 3, milliseconds: 60 };

const shownLogs = new Set<string>();

/** Each process repeats a notice such as that of a skipped peer. */
async function stopAndShowLog(child: MeasuringProcess): Promise<void> {
  const log = (await child.stop()).trim();
  if (log && !shownLogs.has(log)) console.error(log);
  shownLogs.add(log);
}

/** For each process, the nanoseconds a call of each of its cases in each round. */
async function runPhase(
  children: MeasuringProcess[],
  { names, phase }: { names: string[][]; phase: Phase },
): Promise<Samples[]> {
  const samples = children.map((): Samples => ({}));
  // Cases of one name follow each other, since they are the ones to be compared.
  const turns = [...new Set(names.flat())].flatMap((name) =>
    children.flatMap((_, i) => names[i].includes(name) ? [{ name, i }] : [])
  );
  let remainingMs = phase.milliseconds * turns.length;
  for (let round = 0; round < phase.rounds || remainingMs > 0; round++) {
    for (const { name, i } of turns) {
      const { milliseconds, calls } = await children[i].next<Slice>(name);
      (samples[i][name] ??= []).push(milliseconds * 1e6 / calls);
      remainingMs -= milliseconds;
    }
  }
  return samples;
}

async function timeInSlices(jobs: Job[]): Promise<Samples[]> {
  const children = jobs.map(startMeasuring);
  try {
    const names: string[][] = [];
    for (const child of children) names.push(await child.next());
    await runPhase(children, { names, phase: WARM_UP });
    const samples = await runPhase(children, { names, phase: MEASUREMENT });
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
export function takeTurns(jobs: Job[]): Promise<Samples[]> {
  return jobs[0].part === "sample" ? sampleOneByOne(jobs) : timeInSlices(jobs);
}
