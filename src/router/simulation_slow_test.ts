import { test } from "node:test";
import { simulateSeeds } from "./testdata/simulation.ts";

test("the simulation holds for many more seeds", () =>
  simulateSeeds({ from: 1000, count: 120 }));
