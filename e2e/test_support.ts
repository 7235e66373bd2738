import { build } from "esbuild";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer as createHttpServer } from "node:http";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { output } from "../cli/test_support.ts";
import { ROOT, tempDir, until } from "../src/test_support.ts";

export const BUN = ["npx", "-y", "bun@1.5.0"];

export function readJson(name) {
  return JSON.parse(readFileSync(join(ROOT, name), "utf8"));
}

/**
 * A minified bundle for a neutral platform, with the files that it `imported`,
 * and those of which it `kept` some code.
 */
export async function bundle(contents, platform = "neutral") {
  const alias = Object.fromEntries(
    Object.entries(readJson("deno.json").imports)
      .map(([name, path]) => [name, join(ROOT, path)]),
  );
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: ROOT },
    absWorkingDir: ROOT,
    alias,
    bundle: true,
    minify: true,
    format: "esm",
    platform,
    metafile: true,
    write: false,
  });
  const [{ inputs }] = Object.values(metafile.outputs);
  return {
    code: outputFiles[0].text,
    imported: Object.keys(metafile.inputs),
    kept: Object.keys(inputs).filter((path) => inputs[path].bytesInOutput),
  };
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  await untilRefused(port);
  return port;
}

/**
 * Test files share a process. While one of them starts a program, the child
 * holds every socket for a moment, even a listener that has just been closed.
 */
export function untilRefused(where) {
  return until(async () => !await accepts(where));
}

/** `where` is a loopback port, or `net.connect` options. */
function accepts(where) {
  return new Promise((resolve) => {
    const socket = connect(
      typeof where === "number" ? { host: "127.0.0.1", port: where } : where,
    );
    socket.on("connect", () => resolve(true)).on("error", () => resolve(false));
    socket.on("connect", () => socket.destroy());
  });
}

/** Starts a program, and waits until it listens. */
export async function startServer([program, ...args], where, options) {
  const child = spawn(program, args, {
    stdio: ["ignore", "ignore", "pipe"],
    ...options,
  });
  let log = "";
  child.stderr.on("data", (chunk) => log += chunk);
  const ended = once(child, "close");
  const stop = async (signal = "SIGKILL") => {
    child.kill(signal);
    await ended;
  };
  try {
    await Promise.race([
      until(async () => child.exitCode !== null || await accepts(where)),
      ended,
    ]);
    if (child.exitCode !== null) throw new Error(`${program} ended: ${log}`);
  } catch (error) {
    await stop();
    throw error;
  }
  return { pid: child.pid, stop, [Symbol.asyncDispose]: () => stop() };
}

let foundWorkerd;

/** The binary itself, so that stopping it leaves no process behind npx. */
export function workerdPath() {
  return foundWorkerd ??= output([
    ...["npx", "-y", "-p", "workerd@1.20261211.1", "-c"],
    `node -p "require(require('path').join(fs.realpathSync('$(command -v workerd)'), '../..')).default"`,
  ]).trim();
}

/**
 * Runs a worker in real workerd, by default with no compatibility flag. A binding
 * is text, or `{ className }` for Durable Objects that are kept in memory.
 */
export async function startWorker(source, bindings = {}, flags = []) {
  using dir = tempDir();
  const port = await freePort();
  writeFileSync(dir.file("worker.js"), (await bundle(source)).code);
  const texts = Object.entries(bindings).map(([name, value]) =>
    value.className
      ? `(name = "${name}", durableObjectNamespace = "${value.className}")`
      : `(name = "${name}", text = ${JSON.stringify(value)})`
  );
  const namespaces = Object.values(bindings).flatMap(({ className }) =>
    className ? `(className = "${className}", uniqueKey = "${className}")` : []
  );
  writeFileSync(
    dir.file("config.capnp"),
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "main", worker = (
          modules = [(name = "worker.js", esModule = embed "worker.js")],
          bindings = [${texts.join(", ")}],
          durableObjectNamespaces = [${namespaces.join(", ")}],
          durableObjectStorage = (inMemory = void),
          compatibilityDate = "2025-01-01",
          compatibilityFlags = ${JSON.stringify(flags)},
        )),
        (name = "internet", network = (allow = ["local"])),
      ],
      sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")],
    );`,
  );
  const command = [workerdPath(), "serve", dir.file("config.capnp")];
  return {
    url: `http://127.0.0.1:${port}`,
    ...await startServer(command, port),
  };
}

/** An HTTP server on loopback, or on a socket, that answers with its address. */
export async function startOrigin(path) {
  const server = createHttpServer((_, response) => response.end(address));
  await once(
    server.listen(path ?? { host: "127.0.0.1", port: 0 }),
    "listening",
  );
  const address = path ? `unix:${path}` : `127.0.0.1:${server.address().port}`;
  const where = path ? { path } : server.address().port;
  const close = () =>
    new Promise((resolve) => {
      server.close(resolve);
      server.closeAllConnections();
    });
  const stop = () => close().then(() => untilRefused(where));
  return { address, stop, [Symbol.asyncDispose]: close };
}
