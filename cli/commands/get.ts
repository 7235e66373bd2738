import { type Command, Option } from "commander";
import { show } from "../../src/base/error.ts";
import { MAX_SERVERS } from "../../src/base/limits.ts";
import { ownersOfPacked } from "../../src/batch/owners.ts";
import type { Key } from "../../src/hash/key.ts";
import type { Ring } from "../../src/ring/ring.ts";
import { whileDown } from "../../src/router/while_down.ts";
import { badUsage, collect, examples, wholeNumber } from "../command.ts";
import { keyBatches, packedKeyBatches } from "../input/key_lines.ts";
import {
  loadRing,
  POOL_HELP,
  type PoolFlags,
  withPoolOptions,
} from "../input/pool_file.ts";
import {
  ownerRowWriter,
  writeKeyObjects,
  writeKeyRows,
} from "../output/key_rows.ts";
import { printWarning } from "../output/output.ts";

/** Stands for the address of a key on which the program gives up. */
const NO_SERVER = "-";

function replicasOf(ring: Ring, key: Key, replicas: number): string[] {
  return ring.candidates(key, replicas).map(({ address }) => address);
}

function warnIfTooFew(ring: Ring, replicas: number): void {
  // Every key has the same number of candidates.
  const available = ring.candidates("", replicas).length;
  if (available === replicas) return;
  printWarning(
    `--replicas is ${replicas}, but the servers with a point number ${available}, so each key gets only those`,
  );
}

function describe(ring: Ring, key: Key, replicas: number | undefined): object {
  const { server, hash, point } = ring.locate(key);
  const candidates = replicas && replicasOf(ring, key, replicas);
  return { address: server.address, hash, point, candidates };
}

async function writeOwners(ring: Ring, keys: string[]): Promise<void> {
  const writeRows = ownerRowWriter(ring.servers.map(({ address }) => address));
  for await (const batch of packedKeyBatches(keys)) {
    await writeRows(batch, ownersOfPacked(ring, batch));
  }
}

function checkDown({ servers }: Ring, down: string[]): void {
  const addresses = new Set(servers.map(({ address }) => address));
  const unknown = down.find((address) => !addresses.has(address));
  if (unknown === undefined) return;
  badUsage(
    `Cannot use --down: the address must be in the pool, found ${
      show(unknown)
    }; write it as the pool does, such as ${show(servers[0].address)}`,
  );
}

async function writeWhileDown(
  ring: Ring,
  keys: string[],
  { down, json }: { down: string[]; json?: boolean },
): Promise<void> {
  checkDown(ring, down);
  const { get } = whileDown(ring, down);
  if (json) {
    await writeKeyObjects(keyBatches(keys), (key) => ({
      address: get(key)?.address ?? null,
      hash: ring.locate(key).hash,
    }));
  } else {
    await writeKeyRows(
      keyBatches(keys),
      (key) => get(key)?.address ?? NO_SERVER,
    );
  }
}

async function get(
  file: string,
  keys: string[],
  flags: PoolFlags & { replicas?: number; down?: string[] },
): Promise<void> {
  const ring = await loadRing(file, flags);
  const { json, replicas, down } = flags;
  if (down) return await writeWhileDown(ring, keys, { down, json });
  if (replicas) warnIfTooFew(ring, replicas);
  if (json) {
    await writeKeyObjects(
      keyBatches(keys),
      (key) => describe(ring, key, replicas),
    );
  } else if (replicas) {
    await writeKeyRows(
      keyBatches(keys),
      (key) => replicasOf(ring, key, replicas).join("\t"),
    );
  } else {
    await writeOwners(ring, keys);
  }
}

export function addGet(program: Command): void {
  withPoolOptions(
    program.command("get")
      .description("print KEY<tab>ADDRESS for each key")
      .argument("<file>", POOL_HELP)
      .argument(
        "[key...]",
        "with none, keys come from standard input, one a line",
      )
      .option(
        "--replicas <n>",
        "print N distinct servers, clockwise from the owner",
        wholeNumber(1, MAX_SERVERS),
      )
      .addOption(
        new Option(
          "--down <address>",
          `answer as the dialect's program does while this server is down, with ${NO_SERVER} where it gives up; may be repeated`,
        ).argParser(collect).conflicts("replicas"),
      ),
  ).addHelpText(
    "after",
    examples(
      "get pool.servers user:1 user:2",
      "get pool.servers --replicas 2 user:1",
      "get pool.servers --dialect libmemcached < keys.txt",
      "get nutcracker.yml --pool sessions user:1",
      "get nutcracker.yml --down 10.0.0.2:11211 user:1",
      "get pool.servers -- -a-key-that-starts-with-a-dash",
    ),
  ).action(get);
}
