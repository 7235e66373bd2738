import type { Command } from "commander";
import process from "node:process";
import { decodeText } from "../../src/base/decode_text.ts";
import { readLimited } from "../../src/watch/read_file.ts";
import { connectHttp } from "../../src/vbucket/http/http_connection.ts";
import type { Connect } from "../../src/vbucket/protocol.ts";
import { badUsage, wholeNumber } from "../command.ts";
import { HOST_FLAG } from "./map_file.ts";

export interface SecretFlags {
  secretFile?: string;
}

export interface CoordinatorFlags extends SecretFlags {
  host?: string;
  timeout: number;
}

// No flag takes the secret itself: `ps` would show it.
export function withSecret(command: Command): Command {
  return command.option(
    "--secret-file <file>",
    "holds the servers' secret, in place of $KETAMA_SECRET",
  );
}

export function withCoordinatorOptions(command: Command): Command {
  return withSecret(command)
    .option(
      "--timeout <seconds>",
      "how long to wait for a reply",
      wholeNumber(1, 3600),
      30,
    )
    .option(...HOST_FLAG);
}

export async function readSecret({ secretFile }: SecretFlags): Promise<string> {
  if (secretFile !== undefined) {
    return decodeText(await readLimited(secretFile)).trim();
  }
  return process.env.KETAMA_SECRET ||
    badUsage(
      "Cannot go on without the servers' secret: set KETAMA_SECRET, or give --secret-file",
    );
}

/** Runs a command's work. A request to a server that hangs ends with it. */
export async function asCoordinator<T>(
  flags: CoordinatorFlags,
  work: (connect: Connect) => Promise<T>,
): Promise<T> {
  const open = new Set<AbortController>();
  const connect = connectHttp({
    secret: await readSecret(flags),
    timeout: 1000 * flags.timeout,
    fetch(url, init) {
      const request = new AbortController();
      init.signal?.addEventListener("abort", () => request.abort());
      open.add(request);
      return fetch(url, { ...init, signal: request.signal })
        .finally(() => open.delete(request));
    },
  });
  try {
    return await work(connect);
  } finally {
    for (const request of open) request.abort();
  }
}
