import equal25NoWeightsMap from "./spymemcached/equal-25-no-weights-map.json" with { type: "json" };
import equal25WeightsMap from "./spymemcached/equal-25-weights-map.json" with { type: "json" };
import libmemcachedFormat from "./spymemcached/libmemcached-format.json" with { type: "json" };
import localhost from "./spymemcached/localhost.json" with { type: "json" };
import sevenMixedPorts from "./spymemcached/seven-mixed-ports.json" with { type: "json" };
import sharedPointAb from "./spymemcached/shared-point-ab.json" with { type: "json" };
import sharedPointBa from "./spymemcached/shared-point-ba.json" with { type: "json" };
import weightsWithZero from "./spymemcached/weights-with-zero.json" with { type: "json" };

export const cases: readonly unknown[] = [equal25NoWeightsMap, equal25WeightsMap, libmemcachedFormat, localhost, sevenMixedPorts, sharedPointAb, sharedPointBa, weightsWithZero];
