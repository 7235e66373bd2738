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
} from "../../../src/vbucket/map/vbucket_of.ts";
import { examples, interruptible, wholeNumber } from "../../command.ts";
import { printError, printWarning, write } from "../../output/output.ts";
import { openFileStorage } from "../../../src/vbucket/storage/file_storage.ts";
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

async function serve(flags: ServeFlags): Promise<void> {
  const { bind, count, data, maxValueBytes } = flags;
  const secret = await readSecret(flags);
  const clientSecret = process.env.KETAMA_CLIENT_SECRET || undefined;
  checkSecret(secret, "a secret");
  checkCount(count, "--count", "invalid-option", "serve");
  if (!isIP(bind) && bind !== "localhost") {
    refuse("invalid-option", {
      action: "serve",
      rule: "--bind is an IP address",
      found: bind,
    });
  }
  if (!/^(127\.|::1$|localhost$)/.test(bind) && !clientSecret) {
    printWarning(
      "whoever reaches this port can read and write keys: set KETAMA_CLIENT_SECRET",
    );
  }
  const storage = data === undefined
    ? undefined
    : await openFileStorage(data, count);
  try {
    const handler = createHandler(
      new VBucketHost({ count, storage, maxValueBytes }),
      {
        secret,
        clientSecret,
        onError: (error) => printError(String(error)),
      },
    );

    const server = createServer(nodeListener(handler));
    await interruptible(async (signal) => {
      const stopped = once(signal, "abort");
      await write(`${await listen(server, flags)}\n`);
      process.stderr.write(
        `Serving ${count} vbuckets from ${
          data ?? "memory"
        }. Each is dead until \`ketama vbucket rebalance\` runs.\n`,
      );
      await stopped;
    }).finally(() => {
      server.close();
      server.closeAllConnections();
    });
  } finally {
    await storage?.close();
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
        wholeNumber(1, 65_536),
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
    "\nWith KETAMA_CLIENT_SECRET set, clients must show that secret.\n" +
      examples(
        "vbucket serve --port 11281 --data ./data-1 --secret-file secret",
      ),
  ).action(serve);
}
