import equal25 from "./dalli/equal-25.json" with { type: "json" };
import sharedPoint from "./dalli/shared-point.json" with { type: "json" };
import threePortOmitted from "./dalli/three-port-omitted.json" with { type: "json" };
import weightsMixedPorts from "./dalli/weights-mixed-ports.json" with { type: "json" };

export const cases: readonly unknown[] = [equal25, sharedPoint, threePortOmitted, weightsMixedPorts];
