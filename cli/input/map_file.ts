import { stat } from "node:fs/promises";
import { decodeText } from "../../src/base/decode_text.ts";
import { readLimited } from "../../src/watch/read_file.ts";
import { layOutLinks } from "../../src/vbucket/coordinator/links.ts";
import { checkMaps, VBucketMap } from "../../src/vbucket/map/map.ts";
import { sleep } from "../../src/vbucket/sleep.ts";
import { checkHostFilled } from "../../src/pools/bucket_description.ts";
import { printWarning, saveFile, write } from "../output/output.ts";

export const MAP_HELP =
  "a vbucket map, bare or in a Couchbase bucket description";
export const HOST_FLAG = [
  "--host <host>",
  "what $HOST stands for in the map",
] as const;

const REREAD_MS = 250;

export async function loadMap(
  path: string,
  { host }: { host?: string },
): Promise<VBucketMap> {
  const map = VBucketMap.parse(decodeText(await readLimited(path)), {
    host,
    fileName: path,
  });
  for (const address of map.servers) checkHostFilled(address, path);
  return map;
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
  source: { current: VBucketMap },
  { path, host, signal }: { path: string; host?: string; signal: AbortSignal },
): Promise<void> {
  let lastStamp: string | undefined;
  while (!signal.aborted) {
    await sleep(REREAD_MS, signal);
    const stamp = await stampOf(path);
    if (stamp === undefined || stamp === lastStamp) continue;
    lastStamp = stamp;
    try {
      const map = await loadMap(path, { host });
      checkMaps(source.current, map);
      layOutLinks((map.forward ?? map).locations(), "fan");
      source.current = map;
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
export function saveMap(map: VBucketMap, path?: string): Promise<void> {
  const fields = Object.entries(map.toJSON())
    .map(([name, value]) => `  "${name}": ${formatField(value)}`);
  const text = `{\n${fields.join(",\n")}\n}\n`;
  return path === undefined ? write(text) : saveFile(path, text);
}
