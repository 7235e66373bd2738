import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { KetamaError } from "../base/error.ts";
import { until } from "../test_support.ts";
import { replicateOnce } from "./coordinator/replicate.ts";
import {
  connectHttp,
  coordinate,
  createHandler,
  memoryStorage,
  rebalance,
  sqliteStorage,
  VBucketClient,
  VBucketHost,
  VBucketMap,
} from "./mod.ts";

export const SECRET = "a-secret-for-tests";

export const bytes = (text) => new TextEncoder().encode(text);
export const text = (value) => value && new TextDecoder().decode(value);

/** A connection whose every call goes through `handle(name, args)`. */
export function intercept(handle) {
  return new Proxy({}, { get: (_, name) => (...args) => handle(name, args) });
}

/** The two kinds of storage that a host treats differently. */
export const STORAGES = {
  plain: memoryStorage,
  SQLite: () => sqliteStorage(new DatabaseSync(":memory:")),
};

export async function contents(storage, vbucket) {
  const keys = [...await storage.keys(vbucket)].sort();
  return Promise.all(
    keys.map(async (key) => [key, text(await storage.get(vbucket, key))]),
  );
}

/** `connect`, with a hook before each call. */
export function hooked(connect, before) {
  return (address) =>
    intercept(async (call, args) => {
      await before(`${address}.${call}`, args);
      return connect(address)[call](...args);
    });
}

export function noReply() {
  return new KetamaError("unreachable", "No reply");
}

/**
 * Hosts `a`, `b` and so on behind the HTTP binding, with no socket. The first
 * `mapped` of them are brought to a map.
 */
export async function cluster(
  {
    size = 3,
    mapped = size,
    count = 8,
    replicas = 0,
    newStorage = memoryStorage,
    ...options
  } = {},
) {
  const names = [..."abcdef".slice(0, size)];
  const [hosts, storages, down, requests] = [{}, {}, new Set(), []];
  const mapRequests = [];
  const restart = (name, { wipe = false } = {}) => {
    if (wipe) storages[name] = newStorage();
    hosts[name] = new VBucketHost({
      count,
      storage: storages[name],
      ...options,
    });
    down.delete(name);
  };
  for (const name of names) restart(name, { wipe: true });
  const connect = connectHttp({
    secret: SECRET,
    fetch(url, init) {
      const { host: name, pathname } = new URL(url);
      (pathname === "/map" ? mapRequests : requests).push(name);
      if (down.has(name)) return Promise.reject(new TypeError("refused"));
      return createHandler(hosts[name], { secret: SECRET })(
        new Request(url, init),
      );
    },
  });
  const map = VBucketMap.create(names.slice(0, mapped), { count, replicas });
  await rebalance(map, { connect, init: true });
  requests.length = 0;
  mapRequests.length = 0;
  const client = new VBucketClient(map, { connect, retryDelay: 1 });
  const keys = Array.from({ length: 60 }, (_, i) => `key:${i}`);
  return {
    ...{
      names,
      hosts,
      storages,
      down,
      requests,
      mapRequests,
      restart,
      connect,
      map,
      client,
      keys,
    },
    fill: (suffix = "") =>
      Promise.all(keys.map((key) => client.set(key, key + suffix))),
    catchUp: (current = map) =>
      replicateOnce(current, { connect, topology: "fan" }),
    /** Gives the function that restores a server, in plain storage, to now. */
    backUp(name) {
      const [source, backup] = [storages[name], memoryStorage()];
      for (let vbucket = 0; vbucket < count; vbucket++) {
        for (const key of source.keys(vbucket)) {
          backup.set(vbucket, key, source.get(vbucket, key));
        }
        backup.setRecord(vbucket, source.getRecord(vbucket));
      }
      backup.setMap(source.getMap());
      return () => {
        storages[name] = backup;
        restart(name);
      };
    },
    activeOn: async (name) => (await hosts[name].stats()).vbuckets.active,
    readAll: () => Promise.all(keys.map((key) => client.get(key).then(text))),
    /** How many changes the hosts that are running have sent on streams. */
    async sent() {
      const all = await Promise.all(names.map((name) => hosts[name].stats()));
      return all.reduce((sum, { changesSent }) => sum + changesSent, 0);
    },
    states: (vbucket) =>
      Promise.all(
        names.map(async (name) =>
          (await hosts[name].status([vbucket]))[0].state
        ),
      ),
  };
}

/** The bytes that a folder with no subfolder takes on disk. */
export function sizeOfFolder(path) {
  const blocks = readdirSync(path).map((name) =>
    statSync(join(path, name)).blocks
  );
  return 512 * blocks.reduce((a, b) => a + b, 0);
}

export function startCoordinator(source, options) {
  const reports = [];
  const onReport = (report) => reports.push(report);
  const coordinator = coordinate(source, { interval: 2, onReport, ...options });
  /** The report of a round that began after the call, and left nothing to do. */
  const rest = async () => {
    const begun = reports.length + 1;
    await until(() => reports.length > begun && reports.at(-1).remaining === 0);
    return reports.at(-1);
  };
  return { ...coordinator, reports, rest };
}
