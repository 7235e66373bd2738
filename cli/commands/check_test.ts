import assert from "node:assert/strict";
import { test } from "node:test";
import { formatServers } from "../../mod.ts";
import { addresses } from "../../src/test_support.ts";
import { workspace } from "../test_support.ts";

test("check passes a file that libketama reads as meant", () => {
  using dir = workspace({ pool: "# pool\na:1\t600MB\r\nb:1 300MB\n" });
  assert.match(
    dir.output("check pool"),
    /3 {2}b:1 +300 {2}ok\n\nlibketama reads/,
  );
});

test("check names each line that libketama gets wrong", () => {
  for (
    const [pool, line, problem] of [
      ["a:1\t600\nb:1\t300", 2, /silently reads "b:1" weight 30$/],
      ["a:1\t600\n\r\n", 2, /refuses/],
      [`${"a".repeat(22)}\t1\n`, 1, /21 bytes, and this has 22/],
      [formatServers(addresses(118)), 118, /crashes past 117/],
    ]
  ) {
    using dir = workspace({ pool });
    const { status, stdout } = dir.ketama("check pool --json");
    const faults = JSON.parse(stdout).lines.filter((each) => each.problem);
    assert.deepEqual([status, faults.map((each) => each.line)], [1, [line]]);
    assert.match(faults[0].problem, problem);
  }
});

test("check gives each remedy once, with its lines", () => {
  using dir = workspace({ pool: `a:1,5\nb:1,5\n${"c".repeat(22)}\t5\n` });
  const { stdout } = dir.ketama("check pool");
  assert.match(
    stdout,
    /\nLines 1, 2: put a tab in its place.\nLine 3: .* shorter name/,
  );
  assert.doesNotMatch(stdout, /UTF-8/);
});
