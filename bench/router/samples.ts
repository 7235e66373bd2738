// Origins and callers for the proxies in proxy.ts. Both are bare sockets, so
// that the proxy is the slowest part.
import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  type AddressInfo,
  connect,
  createServer,
  type Server,
  type Socket,
} from "node:net";
import { fileURLToPath } from "node:url";
import type { Samples } from "../group.ts";
import { runtimeCommand } from "../runtime.ts";

const PROXY = fileURLToPath(new URL("proxy.ts", import.meta.url));
const HOST = "127.0.0.1";
const ORIGINS = 3;
const CONNECTIONS = 32;
const SLICE_MS = 200;
const WARM_UP_ROUNDS = 10;
const ROUNDS = 15;
const MIB = 2 ** 20;

/** 1 KiB, whose last byte is the only one of its kind in a reply. */
const BODY = "x".repeat(1023) + "~";
const REPLY = "HTTP/1.1 200 OK\r\nConnection: keep-alive\r\n" +
  "Content-Type: text/plain\r\nCache-Control: max-age=60\r\n" +
  `ETag: "v1"\r\nContent-Length: ${BODY.length}\r\n\r\n${BODY}`;

async function listen(server: Server): Promise<string> {
  await once(server.listen(0, HOST), "listening");
  server.unref();
  return `${HOST}:${(server.address() as AddressInfo).port}`;
}

async function startProxy(kind: string, origins: string[]) {
  const [program, ...args] = runtimeCommand(PROXY);
  const child = spawn(program, [...args, kind, ...origins]);
  let log = "";
  child.stderr.on("data", (text) => log += text);
  const port = await new Promise((resolve, reject) => {
    child.stdout.once("data", resolve);
    child.once("close", () => reject(new Error(`the proxy ended: ${log}`)));
  });
  return { kind, port: Number(String(port)), stop: () => child.kill() };
}

async function nanosecondsPerRequest(port: number): Promise<number> {
  const start = performance.now();
  let sent = 0;
  const caller = () =>
    new Promise((resolve, reject) => {
      const socket = connect(port, HOST).setEncoding("latin1");
      const next = () => {
        if (performance.now() - start > SLICE_MS) return socket.destroy();
        socket.write(
          `GET /img/${sent++}.png?w=640 HTTP/1.1\r\nHost: www.example\r\n` +
            "User-Agent: bench\r\nAccept: */*\r\nAccept-Language: en\r\n\r\n",
        );
      };
      socket.on("connect", next).on("error", reject).on("close", resolve);
      socket.on("data", (text: string) => {
        if (text.startsWith("HTTP/1.1 5")) socket.destroy(new Error(text));
        else if (text.includes("~")) next();
      });
    });
  await Promise.all(Array.from({ length: CONNECTIONS }, caller));
  return (performance.now() - start) * 1e6 / sent;
}

/** The proxies take turns, so that other work on the machine falls on all alike. */
export async function sampleRates(): Promise<Samples> {
  const origins = [];
  for (let i = 0; i < ORIGINS; i++) {
    const server = createServer((socket) => {
      socket.on("data", () => socket.write(REPLY)).on("error", () => {});
    });
    origins.push(await listen(server));
  }
  const proxies = [];
  try {
    for (const kind of ["one line", "router", "bounded"]) {
      proxies.push(await startProxy(kind, origins));
    }
    const samples: Samples = {};
    for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
      for (const { kind, port } of proxies) {
        const time = await nanosecondsPerRequest(port);
        if (round >= 0) (samples[kind] ??= []).push(time);
      }
    }
    return samples;
  } finally {
    for (const { stop } of proxies) stop();
  }
}

/** Writes a message whose body has so many MiB, and ends in a tilde. */
async function writeMessage(
  socket: Socket,
  firstLines: string,
  mebibytes: number,
): Promise<void> {
  socket.write(
    `${firstLines}\r\nContent-Length: ${mebibytes * MIB + 1}\r\n\r\n`,
  );
  const chunk = Buffer.alloc(MIB);
  for (let i = 0; i < mebibytes; i++) {
    if (!socket.write(chunk)) await once(socket, "drain");
  }
  socket.write("~");
}

/** Room for what follows the tilde in a body that is sent in chunks. */
const TAIL_BYTES = 16;

/** Reads such a message, and gives how many whole MiB it had. */
function readMessage(socket: Socket): Promise<number> {
  let bytes = 0;
  return new Promise((resolve, reject) => {
    socket.on("error", reject).on("data", (chunk: Buffer) => {
      bytes += chunk.length;
      if (chunk.subarray(-TAIL_BYTES).includes("~")) {
        resolve(Math.floor(bytes / MIB));
      } else if (chunk.toString("latin1", 0, 10) === "HTTP/1.1 5") {
        reject(new Error(String(chunk)));
      }
    });
  });
}

/** Sends so much up through the proxy, and takes as much down. */
async function exchange(port: number, mebibytes: number): Promise<void> {
  const socket = connect(port, HOST);
  const [received] = await Promise.all([
    readMessage(socket),
    writeMessage(socket, "POST / HTTP/1.1\r\nHost: www.example", mebibytes),
  ]);
  socket.destroy();
  if (received < mebibytes) {
    throw new Error(`${received} MiB came back of ${mebibytes}`);
  }
}

/** The proxy's peak resident memory in MiB, after a body of each size each way. */
export async function sampleMemory(): Promise<Samples> {
  const origin = await listen(createServer(async (socket) => {
    await writeMessage(
      socket,
      "HTTP/1.1 200 OK\r\nConnection: close",
      await readMessage(socket),
    );
    socket.end();
  }));
  const samples: Samples = {};
  for (const kind of ["router", "bounded"]) {
    const { port, stop } = await startProxy(kind, [origin]);
    try {
      const peak = async () =>
        (await fetch(`http://${HOST}:${port}/peak`)).json();
      await peak();
      for (const mebibytes of [16, 1024]) {
        await exchange(port, mebibytes);

        samples[`${kind} ${mebibytes}`] = [await peak() / MIB];
      }
    } finally {
      stop();
    }
  }
  return samples;
}
