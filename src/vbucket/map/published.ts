// Maps with a revision, as hosts keep them and hand them out.
import { refuse } from "../../base/error.ts";
import { crc32 } from "../../hash/crc.ts";
import { utf8 } from "../../hash/key.ts";
import type { PublishedMap } from "../protocol.ts";
import type { VBucketMap } from "./map.ts";
import { readMapJson } from "./map_json.ts";

/** A checked copy. */
export function readPublished(given: unknown): PublishedMap {
  const { rev, superseded, failedOver } = (given ?? {}) as Partial<
    PublishedMap
  >;
  if (rev === undefined || !Number.isSafeInteger(rev) || rev < 1) {
    refuse("invalid-map", {
      action: "read the published map",
      rule: "rev must be a whole number above 0",
      found: rev,
    });
  }
  const vBucketServerMap = readMapJson(given as object, {
    fileName: "the published map",
  });
  const published: PublishedMap = { rev, vBucketServerMap };
  if (Array.isArray(superseded) && superseded.length > 0) {
    published.superseded = superseded.filter(Number.isInteger);
  }
  if (Array.isArray(failedOver) && failedOver.length > 0) {
    published.failedOver = failedOver.filter((each) =>
      typeof each === "string"
    );
  }
  return published;
}

/** A coordinator asks for the same map's in every round. */
const CHECKSUMS = new WeakMap<VBucketMap, number>();

/** The same for two maps that lead to the same servers for each vbucket. */
export function checksumOf(map: VBucketMap): number {
  if (!CHECKSUMS.has(map)) {
    const rows = (map.forward ?? map).locations()
      .map(({ active, replicas }) => [active, ...replicas].join(" "));
    CHECKSUMS.set(map, crc32(utf8(rows.join("\n"))) >>> 0);
  }
  return CHECKSUMS.get(map)!;
}
