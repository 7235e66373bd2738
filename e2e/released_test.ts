// What a release offered stays. Each folder of testdata/released/ was written by
// the release that it names, with the functions in released/, and never changes.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Ring } from "../mod.ts";
import { dialectByName } from "../src/dialects/mod.ts";
import { ROOT, sampleKeys } from "../src/test_support.ts";
import { describeCommands } from "./released/commands.ts";
import { describeExports } from "./released/exports.ts";
import { describeJsonFields } from "./released/json_fields.ts";

const FOLDER = join(ROOT, "e2e/testdata/released");
const SURFACES = {
  exports: describeExports,
  commands: describeCommands,
  json_fields: describeJsonFields,
};

/** Today's surfaces, each described once for all the releases. */
const described = {};

for (const release of readdirSync(FOLDER)) {
  const read = (name, as) => readFileSync(join(FOLDER, release, name), as);

  for (const [surface, describe] of Object.entries(SURFACES)) {
    test(`none of ${release}'s ${surface} is missing`, async () => {
      const released = read(`${surface}.txt`, "utf8").trimEnd().split("\n");
      const today = described[surface] ??= new Set(await describe());
      assert.deepEqual(released.filter((line) => !today.has(line)), []);
    });
  }

  // A release that kept the snapshot's format has no snapshots of its own here.
  if (!existsSync(join(FOLDER, release, "snapshots"))) continue;
  test(`${release}'s snapshots open in every dialect, with its answers`, () => {
    const cases = JSON.parse(read("snapshots/cases.json", "utf8"));
    for (const { file, dialect, options, servers, owners } of cases) {
      const ring = Ring.fromSnapshot(read(`snapshots/${file}`), {
        dialect: dialectByName(dialect, options),
      });
      assert.deepEqual(ring.servers, servers, file);
      const found = sampleKeys(owners.length)
        .map((key) => ring.servers.indexOf(ring.get(key)));
      assert.equal(found.join(""), owners, file);
    }
  });
}
