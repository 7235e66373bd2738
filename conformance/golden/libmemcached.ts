import equal100 from "./libmemcached/equal-100.json" with { type: "json" };
import equal25 from "./libmemcached/equal-25.json" with { type: "json" };
import equal61 from "./libmemcached/equal-61.json" with { type: "json" };
import sevenMixedPorts from "./libmemcached/seven-mixed-ports.json" with { type: "json" };
import sharedPointAb from "./libmemcached/shared-point-ab.json" with { type: "json" };
import sharedPointBa from "./libmemcached/shared-point-ba.json" with { type: "json" };
import threeDefaultPort from "./libmemcached/three-default-port.json" with { type: "json" };
import weightsWithZero from "./libmemcached/weights-with-zero.json" with { type: "json" };

export const cases: readonly unknown[] = [equal100, equal25, equal61, sevenMixedPorts, sharedPointAb, sharedPointBa, threeDefaultPort, weightsWithZero];
