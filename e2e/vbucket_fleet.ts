import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { KETAMA, output } from "../cli/test_support.ts";
import { nodeListener } from "../cli/commands/vbucket/node_listener.ts";
import { formatServers } from "../mod.ts";
import { inParallel } from "../src/base/in_parallel.ts";
import { ROOT, tempDir, until } from "../src/test_support.ts";
import { connectHttp, VBucketClient, VBucketMap } from "../src/vbucket/mod.ts";
import { SECRET, text } from "../src/vbucket/test_support.ts";
import { freePort, startServer } from "./test_support.ts";

export const COUNT = 64;

/** The code of a released commit, and its command line. */
export function checkOutRelease(commit) {
  const dir = tempDir();
  output(["sh", "-c", `git archive ${commit} | tar -x -C "$0"`, dir.path]);
  symlinkSync(join(ROOT, "node_modules"), dir.file("node_modules"));
  const deno = [
    process.execPath,
    "run",
    "-A",
    "--quiet",
    "--no-config",
    "--no-lock",
    "--node-modules-dir=manual",
  ];
  return { ...dir, deno, ketama: [...deno, dir.file("cli/bin.ts")] };
}

/** Real `ketama vbucket serve` processes, and the commands to run them with. */
export async function startFleet(
  size,
  { durable = false, ketama = KETAMA, count = COUNT } = {},
) {
  const stack = new AsyncDisposableStack();
  const dir = stack.use(tempDir());
  const options = {
    cwd: dir.path,
    env: { ...process.env, KETAMA_SECRET: SECRET },
  };
  const servers = [];
  for (let i = 0; i < size; i++) {
    const port = await freePort();
    const data = durable ? ` --data data-${i}` : "";
    const flags = `--port ${port} --count ${count}${data}`.split(" ");
    const server = {
      address: `127.0.0.1:${port}`,
      folder: dir.file(`data-${i}`),
      async start(program = ketama, moreFlags = []) {
        const command = [
          ...program,
          "vbucket",
          "serve",
          ...flags,
          ...moreFlags,
        ];
        const { pid, stop } = stack.use(
          await startServer(command, port, options),
        );
        Object.assign(server, { pid, kill: stop });
      },
    };
    // One at a time, or two could be given the same free port.
    await server.start();
    servers.push(server);
  }
  const start = (args, program = ketama) => {
    const child = spawn(program[0], [
      ...program.slice(1),
      "vbucket",
      ...args.split(" "),
    ], options);
    const command = {
      output: "",
      kill(signal = "SIGKILL") {
        child.kill(signal);
        return command.ended;
      },
      /** Waits for a line, and forgets all that was said up to it. */
      async says(pattern) {
        const isSaid = () => pattern.test(command.output);
        await until(isSaid).catch(() => assert.match(command.output, pattern));
        const { index, 0: match } = pattern.exec(command.output);
        command.output = command.output.slice(index + match.length);
      },
    };
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (chunk) => command.output += chunk);
    }
    command.ended = once(child, "close").then(([status]) => status);
    stack.defer(() => command.kill());
    return command;
  };
  const run = async (args, expected = 0, program = ketama) => {
    const command = start(args, program);
    assert.equal(await command.ended, expected, command.output);
    return command.output;
  };
  const readMap = (name) =>
    VBucketMap.parse(readFileSync(dir.file(name), "utf8"));
  return {
    ...{ servers, start, run, readMap, stack, dir },
    connect: connectHttp({ secret: SECRET }),
    async plan(name, members, flags = `--count ${COUNT}`) {
      writeFileSync(dir.file("pool"), formatServers(members));
      await run(`plan pool --out ${name} ${flags}`);
      return readMap(name);
    },
    async update(name, members) {
      writeFileSync(dir.file("pool"), formatServers(members));
      await run(`plan pool --update ${name}`);
      return readMap(name);
    },
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}

/** A proxy that logs each request, and can hold one back for good. */
export async function startProxy(target) {
  const proxy = { requests: [], holds: () => false, held: 0 };
  const server = createServer(nodeListener(async (request) => {
    const { pathname, search } = new URL(request.url);
    const { method, headers } = request;
    const body = request.body && await request.arrayBuffer();
    proxy.requests.push(`${method} ${pathname}`);
    if (proxy.holds(pathname)) await new Promise(() => proxy.held++);
    const authorization = headers.get("authorization") ?? "";
    const reply = await fetch(`http://${target}${pathname}${search}`, {
      method,
      body,
      headers: { authorization },
    });
    return new Response(reply.body, {
      status: reply.status,
      headers: { "ketama-vbucket": "1" },
    });
  }));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const cut = () => server.closeAllConnections();
  return Object.assign(proxy, {
    address: `127.0.0.1:${server.address().port}`,
    cut,
    [Symbol.dispose]: () => (server.close(), cut()),
  });
}

/** Writers that never pause, and remember what was acknowledged. */
export function startWriters(mapOrClient, options) {
  const client = mapOrClient instanceof VBucketMap
    ? new VBucketClient(mapOrClient, { maxTries: 6 })
    : mapOrClient;
  /** A write with no reply may or may not have happened. */
  const possible = new Map();
  const writers = { acknowledged: 0, failed: 0 };
  let isStopped = false;
  const write = async (writer) => {
    for (let i = 0; !isStopped; i++) {
      // Half of the writes overwrite or delete, so a stale copy would show.
      const key = `${writer}:${i % 2 ? i : i % 50}`;
      const value = i % 14 ? `value ${i}` : undefined;
      try {
        await (value
          ? client.set(key, value, options)
          : client.delete(key, options));
        possible.set(key, [value]);
        writers.acknowledged++;
      } catch {
        possible.set(key, [...possible.get(key) ?? [undefined], value]);
        writers.failed++;
        await sleep(10);
      }
    }
  };
  const running = Promise.all([..."abcd"].map(write));
  const stop = () => (isStopped = true, running);
  return Object.assign(writers, {
    more(count) {
      const goal = writers.acknowledged + count;
      return until(() => writers.acknowledged >= goal);
    },
    stop,
    async assertNothingLost(map) {
      await stop();
      const reader = new VBucketClient(map, { maxTries: 1 });
      await inParallel(possible, async ([key, values]) => {
        assert.ok(values.includes(text(await reader.get(key))), key);
      });
    },
    [Symbol.asyncDispose]: stop,
  });
}
