import equal61 from "./couchbase/equal-61.json" with { type: "json" };
import twelveUnsorted from "./couchbase/twelve-unsorted.json" with { type: "json" };

export const cases: readonly unknown[] = [equal61, twelveUnsorted];
