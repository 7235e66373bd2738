// Starts measure.ts, and talks to it. A fresh process for each group keeps one
// group's compiled code and garbage out of the next.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { createInterface } from "node:readline";
import type { FoundGroup } from "./find_groups.ts";
import type { SliceRequest } from "./measure.ts";

export interface Runtime {
  name: string;
  /** What runs a module. */
  command: string[];
}

export function findRuntimes(): Runtime[] {
  // npx is slow to start, so it is only asked where Bun is.
  const bun = execFileSync(
    "npx",
    ["-y", "bun@1.5.0", "--print", "process.execPath"],
    { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] },
  );
  const denoFlags = ["-A", "--quiet", "--v8-flags=--expose-gc"];
  return [
    { name: "deno", command: [process.execPath, "run", ...denoFlags] },
    { name: "bun", command: [bun.trim()] },
  ];
}

/** What one process measures. */
export interface Job {
  runtime: Runtime;
  /** The folder that holds the code, with bench/ in it. */
  root: string;
  group: FoundGroup;
  part: "cases" | "peers" | "sample";
}

/** The process ended before it answered. */
export class MeasuringError extends Error {
  constructor(readonly job: Job, readonly log: string) {
    super(`Cannot measure "${job.group.name}" on ${job.runtime.name}:\n${log}`);
  }
}

export interface MeasuringProcess {
  /** The next value that it prints, after it is sent the request, if any. */
  next<T>(request?: SliceRequest): Promise<T>;
  /** Keeps its main thread on the same core as every other's, where Linux can. */
  pin(): void;
  /** Ends it, and gives what it wrote to standard error. */
  stop(): Promise<string>;
}

function lastAllowedCore(): string {
  const status = readFileSync("/proc/self/status", "utf8");
  // The line is like "Cpus_allowed_list: 0-3,6".
  return status.match(/^Cpus_allowed_list:.*\b(\d+)$/m)?.[1] ?? "0";
}

export function startMeasuring(job: Job): MeasuringProcess {
  const { runtime: { command: [program, ...flags] }, root, group, part } = job;
  const module = join(root, "bench/measure.ts");
  const child = spawn(
    program,
    [...flags, module, group.file, group.name, part],
    {
      cwd: root,
      env: { ...process.env, NO_COLOR: "1" },
    },
  );
  let log = "";
  child.stderr.setEncoding("utf8").on("data", (text) => log += text);
  // A write to a process that has ended is reported by `next`, with the log.
  child.stdin.on("error", () => {});
  const ended = new Promise((resolve) => child.once("close", resolve));
  const lines = createInterface({ input: child.stdout })
    [Symbol.asyncIterator]();
  return {
    async next(request) {
      if (request) child.stdin.write(JSON.stringify(request) + "\n");
      const { done, value } = await lines.next();
      if (!done) return JSON.parse(value);
      await ended;
      throw new MeasuringError(job, log);
    },
    pin() {
      if (process.platform !== "linux") return;
      // If this fails the intervals are wider, but still right.
      spawnSync("taskset", ["-cp", lastAllowedCore(), String(child.pid)]);
    },
    async stop() {
      child.kill();
      await ended;
      return log;
    },
  };
}
