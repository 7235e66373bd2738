import { decodeText } from "../../src/base/decode_text.ts";
import { readLimited } from "../../src/watch/read_file.ts";
import { VBucketMap } from "../../src/vbucket/map/map.ts";
import { checkHostFilled } from "../../src/pools/couchbase_config.ts";
import { saveFile, write } from "../output/output.ts";

export const MAP_HELP =
  "a vbucket map, bare or in a Couchbase bucket description";
export const HOST_FLAG = [
  "--host <host>",
  "what $HOST stands for in the map",
] as const;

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

/** Writes to a file, or to standard output. A row a line suits version control. */
export function saveMap(map: VBucketMap, path?: string): Promise<void> {
  const fields = Object.entries(map.toJSON()).map(([name, value]) => {
    const items = Array.isArray(value) &&
      value.map((item) => `    ${JSON.stringify(item)}`);
    return `  "${name}": ${
      items ? `[\n${items.join(",\n")}\n  ]` : JSON.stringify(value)
    }`;
  });
  const text = `{\n${fields.join(",\n")}\n}\n`;
  return path === undefined ? write(text) : saveFile(path, text);
}
