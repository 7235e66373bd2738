import { Buffer } from "node:buffer";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { show } from "../../src/base/error.ts";
import { fileError } from "../../src/watch/read_file.ts";
import {
  type Ask,
  checkAnswers,
  type Limits,
  type Pool,
  type Reply,
  timedOut,
} from "./port.ts";
import { type Finished, runProcess } from "./process.ts";

const DECLINED = 3;

/** Unlike `formatServers`, this writes weight 0, which some dialects take. */
export function serverFile(pool: Pool): string {
  return pool.map(({ address, weight }) => `${address}\t${weight}\n`).join("");
}

function splitLines(text: string): string[] {
  const lines = text.replace(/^\ufeff/, "").split(/\r?\n/);
  if (lines.at(-1) === "") lines.pop();
  return lines;
}

function judgeEnding(
  { stopped, status, signal }: Finished,
  command: string,
): Reply | undefined {
  if (stopped instanceof Error) {
    const detail = fileError(`start ${show(command)}`, stopped).message + "." +
      (/\s/.test(command)
        ? " The command runs without a shell: give each word on its own."
        : "");
    return { status: "not-found", detail };
  }
  if (status === DECLINED) {
    return { status: "declined", detail: "The port exited with status 3." };
  }
  if (status !== 0) {
    const how = signal
      ? `was ended by ${signal}`
      : `exited with status ${status}`;
    return { status: "crashed", detail: `The port ${how}.` };
  }
}

function judgeLines(
  pool: Pool,
  keys: readonly string[],
  lines: string[],
): Reply {
  const counts =
    `The port printed ${lines.length} lines for ${keys.length} keys.`;
  if (!lines.length) {
    return {
      status: "no-answers",
      detail:
        "The port exited without reading its input, or without printing. " +
        "It gets keys on standard input, and prints a line for each.",
    };
  }
  if (lines.length < keys.length) {
    return {
      status: "too-few-lines",
      detail: `${counts} Every line is a key, an empty one too.`,
    };
  }
  if (lines.length > keys.length) {
    return {
      status: "too-many-lines",
      detail:
        `${counts} Anything but answers belongs on standard error, and no key follows the last line feed.`,
    };
  }
  return checkAnswers(
    pool,
    keys,
    lines.map((line) => line.slice(line.lastIndexOf("\t") + 1)),
  );
}

/** Room for each key to be echoed with a long address, and for chatter. */
function roomForAnswers(input: string, keys: readonly string[]): number {
  return Buffer.byteLength(input) + 512 * keys.length + 2 ** 20;
}

/** Asks a program, by the adapter protocol. */
export function askCommand(command: readonly string[], limits: Limits): Ask {
  return async (pool, keys) => {
    const input = keys.length > 0 ? keys.join("\n") + "\n" : "";
    const dir = mkdtempSync(join(tmpdir(), "ketama-conform-"));
    try {
      const file = join(dir, "pool.servers");
      writeFileSync(file, serverFile(pool));
      const finished = await runProcess([...command, file], {
        ...limits,
        input,
        maxOutput: roomForAnswers(input, keys),
      });
      const { stopped, stderr } = finished;
      const lines = splitLines(finished.stdout);
      const wasStillPrinting = stopped === "timeout" &&
        lines.length > keys.length;
      if (stopped === "flood" || wasStillPrinting) {
        const detail = "The port printed without end, and was stopped.";
        return { status: "endless-output", detail, stderr };
      }
      const reply = stopped === "timeout"
        ? timedOut(limits)
        : judgeEnding(finished, command[0]) ?? judgeLines(pool, keys, lines);
      return { ...reply, stderr };
    } finally {
      rmSync(dir, { recursive: true, force: true });
    }
  };
}
