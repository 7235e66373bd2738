import type { Command } from "commander";
import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { type AddressInfo, isIP } from "node:net";
import process from "node:process";
import { refuse } from "../../../src/base/error.ts";
import { VBucketHost } from "../../../src/vbucket/host/host.ts";
import { createHandler } from "../../../src/vbucket/http/http_handler.ts";
import { checkSecret } from "../../../src/vbucket/http/http_wire.ts";
import { MAX_VALUE_BYTES } from "../../../src/vbucket/protocol.ts";
import {
  checkCount,
  DEFAULT_COUNT,
  MAX_COUNT,
} from "../../../src/vbucket/map/vbucket_of.ts";
import type { OpenStorage } from "../../../src/vbucket/storage/folder/database_file.ts";
import { openDataFolder } from "../../../src/vbucket/storage/folder/data_folder.ts";
import { examples, interruptible, wholeNumber } from "../../command.ts";
import {
  printError,
  printNote,
  printWarning,
  write,
} from "../../output/output.ts";
import { nodeListener } from "./node_listener.ts";
import {
  readSecret,
  type SecretFlags,
  withSecret,
} from "../../input/secret.ts";

interface ServeFlags extends SecretFlags {
  port: number;
  bind: string;
  count: number;
  data?: string;
  maxValueBytes?: number;
}

const LOOPBACK = /^(127\.|::1$|localhost$)/;
const MIN_SECRET_LENGTH = 16;

const LISTEN_FAULTS: Record<string, string> = {
  EADDRINUSE: "it is in use",
  EADDRNOTAVAIL: "it is not an address of this machine",
  EACCES: "permission is denied",
};

async function listen(
  server: Server,
  { bind, port }: ServeFlags,
): Promise<string> {
  const host = isIP(bind) === 6 ? `[${bind}]` : bind;
  try {
    await once(server.listen(port, bind), "listening");
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    refuse("invalid-option", {
      action: `listen on ${host}:${port}`,
      rule: LISTEN_FAULTS[code] ?? message,
    });
  }
  return `${host}:${(server.address() as AddressInfo).port}`;
}

function warnIfShort(secret: string, name: string): void {
  if (secret.length >= MIN_SECRET_LENGTH) return;
  printWarning(
    `${name} is short enough to guess: use ${MIN_SECRET_LENGTH} characters or more, as from \`openssl rand -hex 16\``,
  );
}

async function readSecrets(
  flags: ServeFlags,
): Promise<{ secret: string; clientSecret?: string }> {
  const secret = await readSecret(flags);
  checkSecret(secret, "a secret");
  warnIfShort(secret, "the secret");
  const clientSecret = process.env.KETAMA_CLIENT_SECRET || undefined;
  if (clientSecret !== undefined) {
    checkSecret(clientSecret, "KETAMA_CLIENT_SECRET");
    warnIfShort(clientSecret, "the client secret");
  } else if (!LOOPBACK.test(flags.bind)) {
    printWarning(
      "whoever reaches this port can read and write keys: set KETAMA_CLIENT_SECRET",
    );
  }
  return { secret, clientSecret };
}

function openData(data: string, count: number): Promise<OpenStorage> {
  return openDataFolder(data, {
    count,
    onMigrate: () => printNote(`Migrating ${data} to SQLite.`),
    onWarning: printWarning,
  });
}

/** Prints a failure once, however many requests meet it in a row. */
function failureLog(): (error: unknown) => void {
  let last: string | undefined;
  return (error) => {
    const message = error instanceof Error ? error.message : String(error);
    if (message !== last) printError(message);
    last = message;
  };
}

async function serve(flags: ServeFlags): Promise<void> {
  const { bind, count, data, maxValueBytes } = flags;
  const action = "serve";
  checkCount(count, { field: "--count", code: "invalid-option", action });
  if (!isIP(bind) && bind !== "localhost") {
    const rule = "--bind must be an IP address";
    refuse("invalid-option", { action, rule, found: bind });
  }
  const secrets = await readSecrets(flags);
  const folder = data === undefined ? undefined : await openData(data, count);
  const storage = folder?.storage;
  const host = new VBucketHost({ count, storage, maxValueBytes });
  const handler = createHandler(host, { ...secrets, onError: failureLog() });
  const server = createServer(nodeListener(handler));
  try {
    await interruptible(async (signal) => {
      const stopped = once(signal, "abort");
      await write(`${await listen(server, flags)}\n`);
      const source = data ?? "memory";
      printNote(
        `Serving ${count} vbuckets from ${source}. Each is dead until \`ketama vbucket coordinate\` or \`rebalance\` runs.`,
      );
      await stopped;
    });
  } finally {
    server.close();
    host.disconnect();
    server.closeAllConnections();
    // Writes that are under way end while the folder is still locked.
    await host.status().catch(() => {});
    await folder?.close();
  }
}

export function addServe(parent: Command): void {
  withSecret(
    parent.command("serve")
      .description("run one server over HTTP, and print its address")
      .option(
        "--port <port>",
        "0 takes any free port",
        wholeNumber(0, 65_535),
        11_280,
      )
      .option("--bind <ip>", "where to listen", "127.0.0.1")
      .option(
        "--count <n>",
        "vbuckets, as in the map",
        wholeNumber(1, MAX_COUNT),
        DEFAULT_COUNT,
      )
      .option(
        "--data <dir>",
        "keep the data here; without it, a restart loses all",
      )
      .option(
        "--max-value-bytes <n>",
        "the largest value (default: 1 MiB)",
        wholeNumber(0, MAX_VALUE_BYTES),
      ),
  ).addHelpText(
    "after",
    "\nWith KETAMA_CLIENT_SECRET set, clients must show that secret.\nGET /health and GET /metrics are for monitoring.\n" +
      examples(
        "vbucket serve --port 11281 --data ./data-1 --secret-file secret",
      ),
  ).action(serve);
}
