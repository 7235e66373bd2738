import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import process from "node:process";
import type { Limits } from "./port.ts";

const KEPT_STDERR_BYTES = 2000;

export interface Finished {
  /** Why the kit stopped the process, or the system would not start it. */
  readonly stopped?: "timeout" | "flood" | Error;
  readonly status: number | null;
  readonly signal: string | null;
  readonly stdout: string;
  /** Its end, which is where the cause of a crash is. */
  readonly stderr: string;
}

/** Runs a program with no shell, within limits, and leaves nothing of it running. */
export function runProcess(
  [program, ...args]: readonly string[],
  { input, maxOutput, timeout, signal }: Limits & {
    input: string;
    maxOutput: number;
  },
): Promise<Finished> {
  return new Promise((resolve) => {
    // A group of its own, so that whatever it starts can be ended with it.
    const hasGroup = process.platform !== "win32";
    const child = spawn(program, args, { detached: hasGroup });
    const stdout: Buffer[] = [];
    let stdoutBytes = 0;
    let stderr = Buffer.alloc(0);
    let stopped: Finished["stopped"];

    const killAll = (): void => {
      try {
        if (hasGroup && child.pid) process.kill(-child.pid, "SIGKILL");
        else child.kill("SIGKILL");
      } catch {
        // Nothing was left of it.
      }
    };
    const finish = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", onTimeout);
      // A descendant that left the group may still hold the pipes.
      for (const pipe of [child.stdin, child.stdout, child.stderr]) {
        pipe?.destroy();
      }
      resolve({
        stopped,
        status: child.exitCode,
        signal: child.signalCode,
        stdout: Buffer.concat(stdout).toString(),
        stderr: stderr.toString().trim(),
      });
    };
    const stop = (reason: Finished["stopped"]): void => {
      const isRunning = child.pid && child.exitCode === null &&
        child.signalCode === null;
      if (isRunning || reason !== "timeout") stopped ??= reason;
      if (isRunning) killAll();
      else finish();
    };
    const onTimeout = (): void => stop("timeout");
    const timer = setTimeout(onTimeout, timeout);
    signal?.addEventListener("abort", onTimeout);

    child.on("error", stop);
    child.on("exit", () => {
      killAll();
      if (stopped) finish();
    });
    child.on("close", finish);
    child.stdout?.on("data", (chunk: Buffer) => {
      if ((stdoutBytes += chunk.length) > maxOutput) stop("flood");
      else stdout.push(chunk);
    });
    child.stderr?.on("data", (chunk: Buffer) => {
      stderr = Buffer.concat([stderr, chunk]).subarray(-KEPT_STDERR_BYTES);
    });
    // A program that stops reading is judged by what it printed.
    child.stdin?.on("error", () => {}).end(input);
  });
}
