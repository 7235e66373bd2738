import assert from "node:assert/strict";
import { test } from "node:test";
import { conform } from "../mod.ts";
import { faultyPort } from "../test_support.ts";

const FORMS = {
  "weights-double": [["weights-double"], ["double-quotient"]],
  "other-separator": [["colon"], ["underscore"], ["joined"]],
  "other-hash": [["sha1"], ["fnv-keys"], ["crc-keys", "crc-points"]],
};

/** The mistakes that the quick suite tries. The slow one has all the others. */
export const SAMPLED = ["weights-overflow", "strictly-above", "modulo"];

export function testMistake(id) {
  for (const faults of FORMS[id] ?? [[id]]) {
    test(`${faults.join(" and ")} is named ${id}, alone`, async () => {
      const { verdict, diagnosis, example } = await conform(
        faultyPort(...faults),
        { runs: 2 },
      );
      assert.deepEqual([verdict, diagnosis], ["differs", [id]]);
      const { servers, key, expected, actual } = example;
      assert.ok(servers.length <= 8);
      assert.equal(faultyPort()(servers)(key), expected);
      const answer = faultyPort(...faults)(servers)(key);
      assert.equal(
        id === "key-inherited" ? `a ${typeof answer}` : answer,
        actual,
      );
      assert.notEqual(actual, expected);
    });
  }
}
