import equal24 from "./carbon/equal-24.json" with { type: "json" };
import fourNoInstance from "./carbon/four-no-instance.json" with { type: "json" };
import sixMixed from "./carbon/six-mixed.json" with { type: "json" };
import threeInstances from "./carbon/three-instances.json" with { type: "json" };

export const cases: readonly unknown[] = [equal24, fourNoInstance, sixMixed, threeInstances];
