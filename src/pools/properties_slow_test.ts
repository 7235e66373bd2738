import { test } from "node:test";
import { checkEdits } from "./test_support.ts";

test("after any edit there is an error or a pool, and no server is lost", () => {
  checkEdits(20_000);
});
