import { test } from "node:test";
import { assertFinishedAfterStops } from "./test_support.ts";

test("a rebalance that stops at any call is finished by the next", () =>
  assertFinishedAfterStops({ step: 1 }));
