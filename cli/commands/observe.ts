import type { Command } from "commander";
import { Buffer, isUtf8 } from "node:buffer";
import {
  DEFAULT_LIMIT,
  DEFAULT_TIMEOUT_MS,
  MAX_OBSERVED_KEYS,
  type Observation,
  observe,
  type ObserveOptions,
} from "../../conformance/fleet/observe.ts";
import { refuse } from "../../src/base/error.ts";
import { printable } from "../../src/base/printable.ts";
import { count } from "../../src/base/wording.ts";
import { examples, milliseconds, wholeNumber } from "../command.ts";
import {
  ANY_DIALECT,
  loadPool,
  POOL_HELP,
  type PoolFlags,
  withPoolOptions,
} from "../input/pool_file.ts";
import { printWarning, write, writeJson } from "../output/output.ts";

/** A tab or a line end would break its row, and other controls a terminal. */
function fitsRow(key: Uint8Array): boolean {
  return !/\p{Cc}/u.test(Buffer.from(key).toString());
}

async function writeRows(seen: Observation["seen"]): Promise<void> {
  const rows = seen.filter(([key]) => fitsRow(key));
  if (rows.length < seen.length) {
    const keys = count(seen.length - rows.length, "key");
    printWarning(`left out ${keys} with a control character; --json has all`);
  }
  if (rows.length === 0) return;
  await write(Buffer.concat(
    rows.flatMap(([key, address]) => [key, Buffer.from(`\t${address}\n`)]),
  ));
}

async function observePool(
  path: string,
  flags: PoolFlags & ObserveOptions,
): Promise<void> {
  const { servers } = await loadPool(path, flags, ANY_DIALECT);
  const { limit, timeout } = flags;
  const { seen, failures } = await observe(servers, { limit, timeout });
  for (const { address, reason } of failures) {
    printWarning(`${printable(address)}: ${reason}`);
  }
  const failed = new Set(failures.map(({ address }) => address));
  if (seen.length === 0) {
    if (servers.every(({ address }) => failed.has(address))) {
      refuse("unreachable", {
        action: `observe ${path}`,
        rule: "no server listed its keys",
        remedy: "log KEY<tab>ADDRESS in the client, and give that to identify",
      });
    }
    printWarning("the servers that answered hold no keys");
  }
  if (!flags.json) return writeRows(seen);
  await writeJson(
    seen.map(([key, address]) => ({
      key: Buffer.from(key).toString(),
      address,
      // Text cannot hold such a key, so its bytes go beside it.
      ...!isUtf8(key) && { hex: Buffer.from(key).toString("hex") },
    })),
  );
}

export function addObserve(program: Command): void {
  withPoolOptions(
    program.command("observe")
      .description(
        "print KEY<tab>ADDRESS for a sample of what the pool's memcached servers hold",
      )
      .argument("<file>", POOL_HELP)
      .option(
        "--limit <n>",
        "the most keys to take from each server",
        wholeNumber(1, MAX_OBSERVED_KEYS),
        DEFAULT_LIMIT,
      )
      .option(
        "--timeout <seconds>",
        `how long each server has (default: ${DEFAULT_TIMEOUT_MS / 1000})`,
        milliseconds,
      ),
  ).addHelpText(
    "after",
    "\nIt connects only to the pool's addresses, reads no value and changes nothing.\n" +
      examples(
        "observe pool.servers | ketama identify pool.servers -",
        "observe pool.servers --limit 1000 > seen.tsv",
      ),
  ).action(observePool);
}
