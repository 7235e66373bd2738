import hdrEqual25 from "./haproxy/hdr-equal-25.json" with { type: "json" };
import hdrLargeWeights from "./haproxy/hdr-large-weights.json" with { type: "json" };
import uriThree from "./haproxy/uri-three.json" with { type: "json" };
import uriWeightsWithZero from "./haproxy/uri-weights-with-zero.json" with { type: "json" };

export const cases: readonly unknown[] = [hdrEqual25, hdrLargeWeights, uriThree, uriWeightsWithZero];
