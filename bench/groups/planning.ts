import { diff, Ring, shares } from "../../mod.ts";
import { timesFaster } from "../figures.ts";
import type { Group } from "../group.ts";
import { pool } from "../workload.ts";

export const GROUPS: Group[] = [{
  name: "diff",
  cases() {
    const pools = [pool(10_000), pool(10_100).slice(100)];
    const [before, after] = pools.map((servers) => new Ring(servers));
    return {
      "ours": () => diff(before, after),
      "building both": () => pools.map((servers) => new Ring(servers)),
      "shares": () => shares(before),
    };
  },
  figures: [timesFaster("building both", 1)],
}];
