import equal61 from "./hashring/equal-61.json" with { type: "json" };
import equal7 from "./hashring/equal-7.json" with { type: "json" };
import memcachedClientMixedPorts from "./hashring/memcached-client-mixed-ports.json" with { type: "json" };
import memcachedClientWeights from "./hashring/memcached-client-weights.json" with { type: "json" };
import sharedPointAb from "./hashring/shared-point-ab.json" with { type: "json" };
import sharedPointBa from "./hashring/shared-point-ba.json" with { type: "json" };
import three from "./hashring/three.json" with { type: "json" };
import weightsWithZero from "./hashring/weights-with-zero.json" with { type: "json" };

export const cases: readonly unknown[] = [equal61, equal7, memcachedClientMixedPorts, memcachedClientWeights, sharedPointAb, sharedPointBa, three, weightsWithZero];
