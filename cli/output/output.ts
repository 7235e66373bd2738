import { realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import process from "node:process";
import { refuse } from "../../src/base/error.ts";
import { fileError } from "../../src/watch/read_file.ts";

/** The reader of standard output has gone, as `head` does. */
export class ClosedPipe extends Error {}

function ignore(): void {}

/** Unheard, a failed write would end the process with a stack trace. */
export function muteStreamErrors(): void {
  for (const stream of [process.stdout, process.stderr]) {
    stream.off("error", ignore).on("error", ignore);
  }
}

/** Writes to standard output, and waits until the reader has taken it. */
export async function write(data: string | Uint8Array): Promise<void> {
  try {
    await new Promise<void>((resolve, reject) => {
      process.stdout.write(data, (error) => error ? reject(error) : resolve());
    });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EPIPE") {
      throw new ClosedPipe();
    }
    throw fileError("write the output", error);
  }
}

export async function writeLines(lines: Iterable<string>): Promise<void> {
  let batch = "";
  for (const line of lines) {
    batch += line + "\n";
    if (batch.length < 65_536) continue;
    await write(batch);
    batch = "";
  }
  if (batch) await write(batch);
}

export function writeJson(value: unknown): Promise<void> {
  return write(JSON.stringify(value, null, 2) + "\n");
}

/** Writes one JSON array, an item a line, without holding it in memory. */
export async function writeJsonArray(
  batches: Iterable<unknown[]> | AsyncIterable<unknown[]>,
): Promise<void> {
  let opening = "[";
  for await (const items of batches) {
    if (!items.length) continue;
    const lines = items.map((item) => JSON.stringify(item));
    await write(`${opening}\n${lines.join(",\n")}`);
    opening = ",";
  }
  await write(opening === "[" ? "[]\n" : "\n]\n");
}

const COLOURS = { red: 31, green: 32, yellow: 33 };

export function paint(
  colour: keyof typeof COLOURS,
  text: string,
  stream: { isTTY?: boolean } = process.stdout,
): string {
  return stream.isTTY && !process.env.NO_COLOR
    ? `\x1b[${COLOURS[colour]}m${text}\x1b[0m`
    : text;
}

export function printWarning(message: string): void {
  const label = paint("yellow", "warning:", process.stderr);
  process.stderr.write(`${label} ${message}\n`);
}

export function printError(message: string): void {
  const label = paint("red", "error:", process.stderr);
  process.stderr.write(`${label} ${message}\n`);
}

/** Rewrites one line on a terminal. Empty text clears it. */
export function showProgress(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text}`);
}

/** Keeps a slip of the hand from replacing an input with an output. */
export async function refuseOverwrite(
  out: string | undefined,
  ...inputs: (string | undefined)[]
): Promise<void> {
  if (out === undefined) return;
  const [target, ...others] = await Promise.all(
    [out, ...inputs].map((path) => path && realpath(path).catch(() => path)),
  );
  if (others.includes(target)) {
    refuse("file-access", {
      action: `write ${out}`,
      rule: "it is the input",
    });
  }
}

/** Writes a file so that a reader, or a crash, never meets half of it. */
export async function saveFile(
  path: string,
  data: string | Uint8Array,
): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const draft = `${target}.${process.pid}.tmp`;
  try {
    const existing = await stat(target).catch(() => undefined);
    // A device or a pipe, such as /dev/stdout, must not be replaced.
    if (existing && !existing.isFile() || path.startsWith("/dev/")) {
      return await writeFile(path, data);
    }
    await writeFile(draft, data, { mode: existing?.mode });
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true }).catch(ignore);
    throw fileError(`write ${path}`, error);
  }
}
