import { stat } from "node:fs/promises";
import { decodeText } from "../../src/base/decode_text.ts";
import { refuse } from "../../src/base/error.ts";
import { readLimited } from "../../src/watch/read_file.ts";
import type { MapSource } from "../../src/vbucket/coordinator/goal.ts";
import { layOutLinks } from "../../src/vbucket/coordinator/links.ts";
import { ancestorsOf, withAncestors } from "../../src/vbucket/map/lineage.ts";
import { checkMaps, VBucketMap } from "../../src/vbucket/map/map.ts";
import { sleep } from "../../src/vbucket/sleep.ts";
import { checkHostFilled } from "../../src/base/bucket_description.ts";
import { printWarning, saveFile, write } from "../output/output.ts";

export const MAP_HELP =
  "a vbucket map, bare or in a Couchbase bucket description";
export const HOST_FLAG = [
  "--host <host>",
  "what $HOST stands for in the map",
] as const;

const REREAD_MS = 250;

/** What `saveMap` writes beside the map. `VBucketMap.parse` has judged the text. */
function originIn(
  text: string,
  path: string,
): { afterFailover?: number; plannedFrom: number[] } {
  const { afterFailover, plannedFrom = [] } = JSON.parse(
    text.replace(/^\ufeff/, ""),
  );
  if (!Array.isArray(plannedFrom) || !plannedFrom.every(Number.isSafeInteger)) {
    refuse("invalid-map", {
      action: `read ${path}`,
      rule: "plannedFrom must be the list of whole numbers that `plan` wrote",
    });
  }
  const isRevision = Number.isSafeInteger(afterFailover);
  return { afterFailover: isRevision ? afterFailover : undefined, plannedFrom };
}

/** The map in a file, with the maps and the failover that it was planned from. */
export async function loadMapFile(
  path: string,
  { host }: { host?: string },
): Promise<MapSource> {
  const text = decodeText(await readLimited(path));
  const map = VBucketMap.parse(text, { host, fileName: path });
  for (const address of map.servers) checkHostFilled(address, path);
  const { afterFailover, plannedFrom } = originIn(text, path);
  return { current: withAncestors(map, plannedFrom), afterFailover };
}

export async function loadMap(
  path: string,
  flags: { host?: string },
): Promise<VBucketMap> {
  return (await loadMapFile(path, flags)).current;
}

/** Text that changes when the file does, or nothing for a pipe. */
async function stampOf(path: string): Promise<string | undefined> {
  const found = await stat(path).catch(() => undefined);
  if (!found) return "absent";
  if (!found.isFile()) return undefined;
  return `${found.ino} ${found.size} ${found.mtimeMs} ${found.ctimeMs}`;
}

/** Keeps `source` as the file has it, until it is aborted. A bad file changes nothing. */
export async function followMapFile(
  source: MapSource,
  { path, host, signal }: { path: string; host?: string; signal: AbortSignal },
): Promise<void> {
  let lastStamp: string | undefined;
  while (!signal.aborted) {
    await sleep(REREAD_MS, signal);
    const stamp = await stampOf(path);
    if (stamp === undefined || stamp === lastStamp) continue;
    lastStamp = stamp;
    try {
      const loaded = await loadMapFile(path, { host });
      const map = loaded.current;
      checkMaps(source.current, map);
      layOutLinks((map.forward ?? map).locations(), "fan");
      Object.assign(source, loaded);
    } catch (error) {
      printWarning(`${(error as Error).message}. The last good map stays`);
    }
  }
}

/** A row a line suits version control. */
function formatField(value: unknown): string {
  if (!Array.isArray(value)) return JSON.stringify(value);
  const lines = value.map((item) => `    ${JSON.stringify(item)}`);
  return `[\n${lines.join(",\n")}\n  ]`;
}

/** Writes to a file, or to standard output. */
export function saveMap(
  map: VBucketMap,
  { path, afterFailover }: { path?: string; afterFailover?: number },
): Promise<void> {
  const ancestors = ancestorsOf(map);
  const plannedFrom = ancestors.length > 0 ? ancestors : undefined;
  const fields = Object.entries({ afterFailover, plannedFrom, ...map.toJSON() })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `  "${name}": ${formatField(value)}`);
  const text = `{\n${fields.join(",\n")}\n}\n`;
  return path === undefined ? write(text) : saveFile(path, text);
}
