import fnvEqual25 from "./twemproxy/fnv-equal-25.json" with { type: "json" };
import fnvNamedHashTag from "./twemproxy/fnv-named-hash-tag.json" with { type: "json" };
import fnvThreeDefaultPort from "./twemproxy/fnv-three-default-port.json" with { type: "json" };
import fnvWeightsMixedPorts from "./twemproxy/fnv-weights-mixed-ports.json" with { type: "json" };
import md5SevenMixedPorts from "./twemproxy/md5-seven-mixed-ports.json" with { type: "json" };
import md5SomeNamedHashTag from "./twemproxy/md5-some-named-hash-tag.json" with { type: "json" };
import sharedPointAb from "./twemproxy/shared-point-ab.json" with { type: "json" };
import sharedPointBa from "./twemproxy/shared-point-ba.json" with { type: "json" };

export const cases: readonly unknown[] = [fnvEqual25, fnvNamedHashTag, fnvThreeDefaultPort, fnvWeightsMixedPorts, md5SevenMixedPorts, md5SomeNamedHashTag, sharedPointAb, sharedPointBa];
