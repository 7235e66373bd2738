import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomInt } from "node:crypto";
import { connect } from "node:net";
import { freePort, startServer } from "./test_support.ts";

/** Sends commands, and gives the reply once `isDone` says that it is whole. */
export function converse({ host, port, path }, commands, isDone) {
  return new Promise((resolve, reject) => {
    let reply = Buffer.alloc(0);
    const where = path ? { path } : { host, port };
    const socket = connect(where, () => socket.write(commands));
    socket.on("error", reject).on(
      "close",
      () => reject(new Error(`closed after ${reply}`)),
    );
    socket.on("data", (chunk) => {
      reply = Buffer.concat([reply, chunk]);
      if (!isDone(reply.toString())) return;
      resolve(reply.toString());
      socket.destroy();
    });
  });
}

/** A real memcached, on a loopback address or a socket, with any further `flags`. */
export async function startMemcached(
  { host = "127.0.0.1", port, path, flags = [] } = {},
) {
  const where = path ? { path } : { host, port: port ?? await freePort() };
  const listen = path
    ? ["-s", path, "-a", "777"]
    : ["-l", host, "-p", String(where.port)];
  // It may run as root, and has one thread and no UDP.
  const basics = ["-u", "root", "-t", "1", "-U", "0"];
  const server = await startServer(
    ["memcached", ...basics, ...listen, ...flags],
    where,
  );
  return {
    ...server,
    ...where,
    address: path ?? `${host}:${where.port}`,
    /** Those of the keys that it holds. It is empty afterwards. */
    async take(keys) {
      const commands = keys.map((key) => `get ${key}\r\n`).join("") +
        "flush_all\r\n";
      const reply = await converse(
        where,
        commands,
        (text) => text.endsWith("OK\r\n"),
      );
      return [...reply.matchAll(/^VALUE ([^ ]+) /gm)].map((match) => match[1]);
    },
  };
}

/** Several on ordinary ports, and one on 11211, which many programs leave out. */
export async function startFleet(stack, others = []) {
  const fleet = [];
  // Test files run at once, so each needs its own address for that port.
  const host = `127.${randomInt(1, 255)}.${randomInt(1, 255)}.11`;
  for (const where of [{ host, port: 11211 }, {}, {}, ...others]) {
    fleet.push(stack.use(await startMemcached(where)));
  }
  return fleet;
}

/** Asserts that each server holds exactly the keys that the ring gives it. */
export async function assertPlaced(fleet, keys, ownerOf) {
  for (const server of fleet) {
    const expected = keys.filter((key) => ownerOf(key) === server.address);
    assert.deepEqual(await server.take(keys), expected, server.address);
  }
}
