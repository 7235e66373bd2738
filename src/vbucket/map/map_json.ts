import {
  fillHost,
  isObject,
  parseDescription,
} from "../../base/bucket_description.ts";
import { refuse } from "../../base/error.ts";
import { MAX_FILE_BYTES } from "../../base/limits.ts";
import { checkPoolSize } from "../../continuum/pool.ts";
import { NOT_TEXT } from "../../base/not_text.ts";
import { checkCount, MAX_REPLICAS } from "./vbucket_of.ts";

/** A vbucket map in Couchbase's bare form. */
export interface VBucketMapJson {
  /** The only hash there is. */
  hashAlgorithm: "CRC";
  /** How many replicas a row has, from 0 to 4. */
  numReplicas: number;
  /** The addresses. */
  serverList: string[];
  /** For each vbucket, `[active, replica…]` as indexes; -1 is no server. */
  vBucketMap: number[][];
  /** The rows that a rebalance is moving towards. */
  vBucketMapForward?: number[][];
}

/** Options for `VBucketMap.parse`. */
export interface MapParseOptions {
  /** The host that served the map. Without it, `$HOST` stays as written. */
  host?: string;
  /** What errors call the map. */
  fileName?: string;
}

const CODE = "invalid-map";

function readServerList(
  list: unknown,
  action: string,
  host?: string,
): string[] {
  if (!Array.isArray(list) || !list.length) {
    refuse(CODE, {
      action,
      rule: "serverList must be a list of addresses",
      found: Array.isArray(list) ? "[]" : list,
    });
  }
  checkPoolSize(list.length, action);
  return Array.from(list, (address, i) => {
    if (
      typeof address !== "string" || !/^[^\s@]+$/.test(address) ||
      NOT_TEXT.test(address)
    ) {
      refuse(CODE, {
        action,
        rule: `serverList[${i}] must be an address with no credentials`,
        found: address,
      });
    }
    return host === undefined ? address : fillHost(address, host);
  });
}

function readRows(
  rows: unknown,
  field: string,
  { action, width, servers }: {
    action: string;
    width: number;
    servers: number;
  },
): number[][] {
  if (!Array.isArray(rows)) {
    refuse(CODE, {
      action,
      rule: `${field} must be a list of rows`,
      found: rows,
    });
  }
  checkCount(rows.length, {
    field: `the length of ${field}`,
    code: CODE,
    action,
  });
  return Array.from(rows, (row, vbucket) => {
    if (!Array.isArray(row)) {
      refuse(CODE, {
        action,
        rule: `${field}[${vbucket}] must be a list`,
        found: row,
      });
    }
    if (row.length !== width) {
      refuse(CODE, {
        action,
        rule:
          `the length of ${field}[${vbucket}] must be numReplicas + 1 = ${width}`,
        found: row.length,
      });
    }
    return Array.from(row, (index, i) => {
      if (!Number.isInteger(index) || index < -1 || index >= servers) {
        refuse(CODE, {
          action,
          rule: `${field}[${vbucket}][${i}] must be from -1 to ${servers - 1}`,
          found: index,
        });
      }
      return index;
    });
  });
}

/** A checked copy of the map in whatever Couchbase serves. */
export function readMapJson(
  json: string | object,
  { host, fileName = "the vbucket map" }: MapParseOptions,
): VBucketMapJson {
  const action = `read ${fileName}`;
  if (typeof json === "string" && json.length > MAX_FILE_BYTES) {
    refuse("limit-exceeded", { action, rule: "the limit is 8 MiB" });
  }
  const description = typeof json === "string"
    ? parseDescription(json, CODE, action)
    : json;
  if (!isObject(description) || ArrayBuffer.isView(description)) {
    refuse(CODE, {
      action,
      rule: "a map must be JSON text, or the object that it holds",
    });
  }
  const { nodeLocator = "vbucket", vBucketServerMap } = description;
  if (nodeLocator === "ketama") {
    refuse(CODE, {
      action,
      rule:
        'its nodeLocator is "ketama", so it is a ring: use the couchbase dialect',
    });
  }
  if (nodeLocator !== "vbucket") {
    refuse(CODE, {
      action,
      rule: 'nodeLocator must be "vbucket"',
      found: nodeLocator,
    });
  }
  const map = isObject(vBucketServerMap) ? vBucketServerMap : description;
  if (!("vBucketMap" in map)) {
    refuse(CODE, { action, rule: "it has no vBucketMap" });
  }
  const { hashAlgorithm = "CRC", numReplicas } = map;
  if (
    typeof hashAlgorithm !== "string" || hashAlgorithm.toUpperCase() !== "CRC"
  ) {
    refuse(CODE, {
      action,
      rule: 'hashAlgorithm must be "CRC"',
      found: hashAlgorithm,
    });
  }
  if (
    typeof numReplicas !== "number" || !Number.isInteger(numReplicas) ||
    numReplicas < 0 || numReplicas > MAX_REPLICAS
  ) {
    refuse(CODE, {
      action,
      rule: `numReplicas must be from 0 to ${MAX_REPLICAS}`,
      found: numReplicas,
    });
  }
  const serverList = readServerList(map.serverList, action, host);
  const shape = { action, width: numReplicas + 1, servers: serverList.length };
  const vBucketMap = readRows(map.vBucketMap, "vBucketMap", shape);
  const read: VBucketMapJson = {
    hashAlgorithm: "CRC",
    numReplicas,
    serverList,
    vBucketMap,
  };
  if (map.vBucketMapForward === undefined || map.vBucketMapForward === null) {
    return read;
  }
  const vBucketMapForward = readRows(
    map.vBucketMapForward,
    "vBucketMapForward",
    shape,
  );
  if (vBucketMapForward.length !== vBucketMap.length) {
    refuse(CODE, {
      action,
      rule:
        `vBucketMapForward must have ${vBucketMap.length} rows, as vBucketMap does`,
      found: vBucketMapForward.length,
    });
  }
  return { ...read, vBucketMapForward };
}
