import { BoundedLoad, Ring } from "../../mod.ts";
import { costRatio, NOISY, STEADY } from "../figures.ts";
import type { Group } from "../group.ts";
import { sampleMemory, sampleRates } from "../router/samples.ts";
import { lookups, pool, ringLookups, shortKeys } from "../workload.ts";

export const GROUPS: Group[] = [{
  name: "bounded load",
  cases() {
    const keys = shortKeys();
    const ring = new Ring(pool(100));
    const balancer = new BoundedLoad(ring);
    for (const key of keys.slice(0, 1000)) balancer.acquire(key);
    return {
      "get": ringLookups(ring, keys),
      "acquire and release": lookups(
        keys,
        (key) => balancer.acquire(key).release(),
      ),
    };
  },
  figures: [costRatio(["acquire and release", "get"], { tolerance: NOISY })],
}, {
  name: "router",
  sample: sampleRates,
  figures: [{
    name: "request rate ÷ that of a one-line proxy",
    value: (times) => times["one line"] / times.router,
    better: "higher",
    target: 0.85,
    tolerance: STEADY,
  }, {
    name: "the same, with a load bound",
    value: (times) => times["one line"] / times.bounded,
    better: "higher",
    target: 0.7,
    tolerance: STEADY,
  }],
}, {
  name: "router memory",
  sample: sampleMemory,
  figures: ["router", "bounded"].map((kind) => ({
    name: `MiB more at the peak with bodies of 1 GiB than of 16 MiB, ${kind}`,
    value: (peaks) => peaks[`${kind} 1024`] - peaks[`${kind} 16`],
    better: "lower",
    // A tenth of the body. A heap grows by some before it is collected.
    target: 100,
  })),
}];
