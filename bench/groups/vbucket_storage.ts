// What durability costs a server, what waiting for a replica costs a write,
// and what a stream costs when it resumes.
import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  mkdtempSync,
  readdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { inParallel } from "../../src/base/in_parallel.ts";
import { replicateOnce } from "../../src/vbucket/coordinator/replicate.ts";
import {
  connectHttp,
  rebalance,
  VBucketClient,
  VBucketHost,
  VBucketMap,
} from "../../src/vbucket/mod.ts";
import { openDataFolder } from "../../src/vbucket/storage/folder/data_folder.ts";
import { costRatio, NOISY, STEADY } from "../figures.ts";
import type { Group, Samples } from "../group.ts";
import { runtimeCommand } from "../runtime.ts";

const MAIN = fileURLToPath(new URL("../../cli/main.ts", import.meta.url));
const SECRET = "a-secret-for-the-benchmark";
const VALUE = new Uint8Array(100).fill(7);
const CLIENTS = 32;
/** With fewer, the fixed size of SQLite's log would weigh on the figure for the disk. */
const WRITE_ROUNDS = 10;
const WAIT_ROUNDS = 5;
const WRITES_A_ROUND = 2000;
const RESUME_ROUNDS = 5;
const CHANGES = 1000;

type CleanUp = () => unknown;

function keysFrom(start: number, count: number): string[] {
  return Array.from({ length: count }, (_, i) => `user:${start + i}`);
}

async function milliseconds(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Runs `work` in a new folder, and then undoes what it has asked to. */
async function inScratchFolder(
  work: (folder: string, cleanUps: CleanUp[]) => Promise<Samples>,
): Promise<Samples> {
  const folder = mkdtempSync(join(tmpdir(), "ketama-bench-"));
  const cleanUps: CleanUp[] = [];
  try {
    return await work(folder, cleanUps);
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
    rmSync(folder, { recursive: true });
  }
}

/** Runs `ketama vbucket` until the clean-up. Gives the first thing that it prints. */
async function startCommand(
  args: string[],
  cleanUps: CleanUp[],
): Promise<string> {
  const [program, ...flags] = runtimeCommand(MAIN);
  const child = spawn(program, [...flags, "vbucket", ...args], {
    env: { ...process.env, KETAMA_SECRET: SECRET },
    stdio: ["ignore", "pipe", "ignore"],
  });
  const ended = once(child, "close");
  cleanUps.push(() => {
    child.kill();
    return ended;
  });
  const [output] = await Promise.race([once(child.stdout, "data"), ended]);
  return String(output).trim();
}

/** A server for each list of flags. With two, each has the other's replicas. */
async function startPool(
  servers: string[][],
  cleanUps: CleanUp[],
): Promise<VBucketClient> {
  const addresses = await Promise.all(
    servers.map((flags) =>
      startCommand(["serve", "--port", "0", ...flags], cleanUps)
    ),
  );
  const map = VBucketMap.create(addresses, { replicas: servers.length - 1 });
  await rebalance(map, {
    connect: connectHttp({ secret: SECRET }),
    init: true,
  });
  return new VBucketClient(map);
}

function bytesOnDisk(folder: string): number {
  const sizes = readdirSync(folder)
    .map((name) => 512 * statSync(join(folder, name)).blocks);
  return sizes.reduce((a, b) => a + b, 0);
}

async function sampleWrites(
  folder: string,
  cleanUps: CleanUp[],
): Promise<Samples> {
  const clients = {
    memory: await startPool([[]], cleanUps),
    durable: await startPool([["--data", folder]], cleanUps),
  };
  const samples: Samples = { memory: [], durable: [] };
  let stored = 0;
  for (let round = 0; round < WRITE_ROUNDS; round++) {
    const keys = keysFrom(round * WRITES_A_ROUND, WRITES_A_ROUND);
    stored += keys.join("").length + keys.length * VALUE.length;
    for (const [name, client] of Object.entries(clients)) {
      const write = (key: string) => client.set(key, VALUE);
      const time = await milliseconds(() => inParallel(keys, write, CLIENTS));
      samples[name].push(time);
    }
  }
  // Straight after the last write, so that SQLite's log counts too.
  const disk = [bytesOnDisk(folder)];
  return { ...samples, disk, "keys and values": [stored] };
}

async function sampleWaits(
  folder: string,
  cleanUps: CleanUp[],
): Promise<Samples> {
  const servers = ["a", "b"].map((name) => ["--data", join(folder, name)]);
  const client = await startPool(servers, cleanUps);
  const mapFile = join(folder, "map.json");
  writeFileSync(mapFile, JSON.stringify(client.map));
  await startCommand(["coordinate", mapFile], cleanUps);
  const samples: Samples = { "no wait": [], "one replica": [] };
  // The first round is a warm-up, in which each vbucket also starts a branch.
  for (let round = 0; round <= WAIT_ROUNDS; round++) {
    for (const [replicas, name] of Object.keys(samples).entries()) {
      const keys = keysFrom(
        (2 * round + replicas) * WRITES_A_ROUND,
        WRITES_A_ROUND,
      );
      const write = (key: string) => client.set(key, VALUE, { replicas });
      const time = await milliseconds(() => inParallel(keys, write, CLIENTS));
      if (round > 0) samples[name].push(time);
    }
  }
  return samples;
}

/** Two hosts on disk, level at `size` keys. Gives a function that resumes once. */
async function startPair(
  size: number,
  { folder, cleanUps }: { folder: string; cleanUps: CleanUp[] },
): Promise<() => Promise<{ time: number; sent: number }>> {
  const map = VBucketMap.create(["a", "b"], { replicas: 1 });
  const hosts = new Map<string, VBucketHost>();
  for (const name of map.servers) {
    const path = join(folder, `${name}-${size}`);
    const { storage, close } = await openDataFolder(path, { count: map.count });
    cleanUps.push(close);
    hosts.set(name, new VBucketHost({ storage }));
  }
  const connect = (name: string) => hosts.get(name)!;
  await rebalance(map, { connect, init: true });
  const client = new VBucketClient(map, { connect });
  const write = (count: number) =>
    inParallel(keysFrom(0, count), (key) => client.set(key, VALUE), 10_000);
  const catchUp = () => replicateOnce(map, { connect, topology: "fan" });
  const sentSoFar = async (): Promise<number> => {
    let sent = 0;
    for (const host of hosts.values()) sent += (await host.stats()).changesSent;
    return sent;
  };
  await write(size);
  await catchUp();
  return async () => {
    await write(CHANGES);
    const before = await sentSoFar();
    const time = await milliseconds(catchUp);
    return { time, sent: await sentSoFar() - before };
  };
}

async function sampleResumes(
  folder: string,
  cleanUps: CleanUp[],
): Promise<Samples> {
  const resumes = {
    "20,000 keys": await startPair(20_000, { folder, cleanUps }),
    "200,000 keys": await startPair(200_000, { folder, cleanUps }),
  };
  const samples: Samples = { "keys changed": [CHANGES] };
  for (let round = 0; round < RESUME_ROUNDS; round++) {
    for (const [name, resume] of Object.entries(resumes)) {
      const { time, sent } = await resume();
      samples[`time at ${name}`] ??= [];
      samples[`time at ${name}`].push(time);
      samples[`sent at ${name}`] ??= [];
      samples[`sent at ${name}`].push(sent);
    }
  }
  return samples;
}

const EXACTLY_THE_CHANGES = { target: 1, tolerance: STEADY };

export const GROUPS: Group[] = [{
  name: "vbucket writes",
  sample: () => inScratchFolder(sampleWrites),
  figures: [{
    name: "durable rate ÷ rate in memory, 32 clients",
    value: (times) => times.memory / times.durable,
    better: "higher",
    target: 0.5,
    tolerance: NOISY,
  }, costRatio(["disk", "keys and values"], { target: 3, tolerance: NOISY })],
}, {
  name: "vbucket replicated writes",
  sample: () => inScratchFolder(sampleWaits),
  figures: [{
    name: "rate with { replicas: 1 } ÷ rate without, 32 clients",
    value: (times) => times["no wait"] / times["one replica"],
    better: "higher",
    target: 0.4,
    tolerance: NOISY,
  }],
}, {
  name: "vbucket resume",
  sample: () => inScratchFolder(sampleResumes),
  figures: [
    costRatio(["sent at 20,000 keys", "keys changed"], EXACTLY_THE_CHANGES),
    costRatio(["sent at 200,000 keys", "keys changed"], EXACTLY_THE_CHANGES),
    costRatio(["time at 200,000 keys", "time at 20,000 keys"], {
      target: 2,
      tolerance: NOISY,
    }),
  ],
}];
