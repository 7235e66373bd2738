import assert from "node:assert/strict";
import { test } from "node:test";
import { assertRefused } from "../test_support.ts";
import { isMisspelling } from "./misspelling.ts";
import { checkOptions } from "./options.ts";

const types = { factor: "number", onWarning: "function", shared: "boolean" };
const check = (options) => checkOptions(options, { action: "try", types });

test("a slip of case, separator or one letter is a misspelling", () => {
  for (const written of ["Weight", "wieght", "weigth", "weights", "wight"]) {
    assert.ok(isMisspelling(written, "weight"), written);
  }
  for (const written of ["on_warning", "onwarning", "onWarnings"]) {
    assert.ok(isMisspelling(written, "onWarning"), written);
  }
  for (const written of ["weight", "height", "width", "weightedBy", ""]) {
    assert.ok(!isMisspelling(written, "weight"), written);
  }
});

test("slips in options are refused with what was meant", () => {
  const slips = [
    [{ facter: 2 }, /no option "facter"; write factor/],
    [{ Factor: "2" }, /no option "Factor"; write factor/],
    [{ onwarning() {} }, /write onWarning/],
    [{ onWarning: "warn" }, /onWarning must be a function, found "warn"/],
    [{ shared: "false" }, /shared must be true or false/],
    [1.25, /plain object, found 1.25/],
    [[{ factor: 2 }], /found a list/],
    [new Map([["factor", 2]]), /plain object/],
    [Promise.resolve({}), /not awaited/],
  ];
  for (const [options, message] of slips) {
    assertRefused(() => check(options), "invalid-option", message);
  }
});

test("unrelated fields and missing options are allowed", () => {
  const allowed = [{ factory() {} }, { factor: 2, factors: 3 }, { zone: "a" }];
  for (const options of allowed) assert.equal(check(options), options);
  assert.deepEqual([check(undefined), check(null)], [{}, {}]);
});
