import equal25 from "./pecl-memcache/equal-25.json" with { type: "json" };
import sharedPoint from "./pecl-memcache/shared-point.json" with { type: "json" };
import threePortOmitted from "./pecl-memcache/three-port-omitted.json" with { type: "json" };
import weightsMixedPorts from "./pecl-memcache/weights-mixed-ports.json" with { type: "json" };

export const cases: readonly unknown[] = [equal25, sharedPoint, threePortOmitted, weightsMixedPorts];
