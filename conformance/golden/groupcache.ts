import bareNames from "./groupcache/bare-names.json" with { type: "json" };
import equal25 from "./groupcache/equal-25.json" with { type: "json" };
import sharedPoint from "./groupcache/shared-point.json" with { type: "json" };
import three from "./groupcache/three.json" with { type: "json" };

export const cases: readonly unknown[] = [bareNames, equal25, sharedPoint, three];
