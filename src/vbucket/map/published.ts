// Maps with a revision, as hosts keep them and hand them out.
import { refuse } from "../../base/error.ts";
import type { PublishedMap } from "../protocol.ts";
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
