import { test } from "node:test";
import { simulateSeeds } from "./testdata/simulation.ts";

test("keys stay with their owners through blips and bad keys, and return after a death", () =>
  simulateSeeds({ from: 1, count: 15 }));
