// All that a command prints goes through this file, which keeps passwords and
// control characters off the terminal.
import { realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import process from "node:process";
import { refuse } from "../../src/base/error.ts";
import {
  escapeControls,
  escapeTerminalControls,
  printableMessage,
} from "../../src/base/printable.ts";
import { fileError } from "../../src/watch/read_file.ts";
import { redactBytes, redactText } from "./redaction.ts";

/** How many characters are gathered for one write. */
const BATCH_LENGTH = 65_536;

const COLOURS = { red: "\x1b[31m", green: "\x1b[32m", yellow: "\x1b[33m" };
const END_COLOUR = "\x1b[0m";
const CLEAR_LINE = "\r\x1b[K";
/** The codes above, as a group, so that splitting at them keeps them. */
// deno-lint-ignore no-control-regex
const COLOUR_CODE = /(\x1b\[(?:3[123]|0)m)/;

/** The reader of standard output has gone, as `head` does. */
export class ClosedPipe extends Error {}

function ignore(): void {}

/** With no listener, a failed write would end the process with a stack trace. */
export function muteStreamErrors(): void {
  for (const stream of [process.stdout, process.stderr]) {
    stream.off("error", ignore).on("error", ignore);
  }
}

function hasColour(stream: { isTTY?: boolean }): boolean {
  return Boolean(stream.isTTY) && !process.env.NO_COLOR;
}

/** Escapes every control character but those that `paint` adds. */
function escapeReport(text: string): string {
  if (!hasColour(process.stdout)) return escapeTerminalControls(text);
  return text.split(COLOUR_CODE)
    .map((part) => COLOUR_CODE.test(part) ? part : escapeTerminalControls(part))
    .join("");
}

/**
 * Writes to standard output, and waits until the reader has taken it. Text has
 * its control characters escaped. Bytes do not, so that keys stay exact.
 */
export async function write(output: string | Uint8Array): Promise<void> {
  const data = typeof output === "string"
    ? escapeReport(redactText(output))
    : redactBytes(output);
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
    if (batch.length < BATCH_LENGTH) continue;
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

export function paint(
  colour: keyof typeof COLOURS,
  text: string,
  stream: { isTTY?: boolean } = process.stdout,
): string {
  return hasColour(stream) ? COLOURS[colour] + text + END_COLOUR : text;
}

function printMessage(label: string, message: string): void {
  process.stderr.write(`${label} ${printableMessage(redactText(message))}\n`);
}

/** Tells the user something on standard error, beside the command's output. */
export function printNote(message: string): void {
  process.stderr.write(`${printableMessage(redactText(message))}\n`);
}

export function printWarning(message: string): void {
  printMessage(paint("yellow", "warning:", process.stderr), message);
}

export function printError(message: string): void {
  printMessage(paint("red", "error:", process.stderr), message);
}

/** Rewrites one line on a terminal. Empty text clears it. */
export function showProgress(text: string): void {
  if (!process.stderr.isTTY) return;
  process.stderr.write(CLEAR_LINE + escapeControls(redactText(text)));
}

/** Keeps a mistyped path from replacing an input with an output. */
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
      remedy: "name another file for the output",
    });
  }
}

/** Writes a file so that a reader, or a crash, never sees half of it. */
export async function saveFile(
  path: string,
  data: string | Uint8Array,
): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const temporary = `${target}.${process.pid}.tmp`;
  try {
    const existing = await stat(target).catch(() => undefined);
    // A device or a pipe, such as /dev/stdout, must not be replaced.
    if ((existing && !existing.isFile()) || path.startsWith("/dev/")) {
      return await writeFile(path, data);
    }
    await writeFile(temporary, data, { mode: existing?.mode });
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(ignore);
    throw fileError(`write ${path}`, error);
  }
}
