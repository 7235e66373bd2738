import equal25 from "./uhashring/equal-25.json" with { type: "json" };
import equal61 from "./uhashring/equal-61.json" with { type: "json" };
import equal7 from "./uhashring/equal-7.json" with { type: "json" };
import sharedPointAb from "./uhashring/shared-point-ab.json" with { type: "json" };
import sharedPointBa from "./uhashring/shared-point-ba.json" with { type: "json" };
import three from "./uhashring/three.json" with { type: "json" };
import weightsRounding from "./uhashring/weights-rounding.json" with { type: "json" };
import weightsWithZero from "./uhashring/weights-with-zero.json" with { type: "json" };

export const cases: readonly unknown[] = [equal25, equal61, equal7, sharedPointAb, sharedPointBa, three, weightsRounding, weightsWithZero];
