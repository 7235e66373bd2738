import equal25 from "./nginx/equal-25.json" with { type: "json" };
import mixedWithLocalhost from "./nginx/mixed-with-localhost.json" with { type: "json" };
import noPort from "./nginx/no-port.json" with { type: "json" };
import port80Written from "./nginx/port-80-written.json" with { type: "json" };
import sharedPointAb from "./nginx/shared-point-ab.json" with { type: "json" };
import sharedPointBa from "./nginx/shared-point-ba.json" with { type: "json" };
import three from "./nginx/three.json" with { type: "json" };
import weights from "./nginx/weights.json" with { type: "json" };

export const cases: readonly unknown[] = [equal25, mixedWithLocalhost, noPort, port80Written, sharedPointAb, sharedPointBa, three, weights];
