import assert from "node:assert/strict";
import { test } from "node:test";
import { cases } from "../../../conformance/golden/vbucket.ts";
import { assertRefused, readGolden } from "../../test_support.ts";
import { VBucketMap } from "../mod.ts";
import { bytes } from "../test_support.ts";

for (const { id, configFile, vectors } of cases) {
  test(`${id} gives libvbucket's answers`, () => {
    const json = readGolden(`vbucket/${configFile}`).toString();
    const description = JSON.parse(json);
    const bare = description.vBucketServerMap ?? description;
    const map = VBucketMap.parse(json);
    assert.deepEqual(map.toJSON(), bare);
    assert.deepEqual(VBucketMap.parse(description).compare(map), []);
    for (const [key, address, vbucket] of vectors) {
      const replicas = bare.vBucketMap[vbucket].slice(1).flatMap((i) =>
        bare.serverList[i] ?? []
      );
      assert.deepEqual(map.locate(key), {
        vbucket,
        active: address ?? undefined,
        replicas,
      });
      assert.equal(map.get(bytes(key)), address ?? undefined);
    }
  });
}

const GOOD = {
  hashAlgorithm: "CRC",
  numReplicas: 1,
  serverList: ["$HOST:1", "b:1"],
  vBucketMap: [[0, 1], [1, -1]],
};

test("it reads $HOST and a forward map, and compares", () => {
  const json = { ...GOOD, vBucketMapForward: [[0, 1], [0, 1]] };
  assert.deepEqual(VBucketMap.parse(json).toJSON(), json);
  const map = VBucketMap.parse(json, { host: "a" });
  assert.deepEqual(map.compare(map.forward), [{
    vbucket: 1,
    before: { vbucket: 1, active: "b:1", replicas: [] },
    after: { vbucket: 1, active: "a:1", replicas: ["b:1"] },
  }]);
  const other = VBucketMap.create(["c:1"], { count: 2 });
  assert.deepEqual(map.withForward(other).compare(map), []);
  assert.deepEqual(map.withForward(other).forward.compare(other), []);
  assertRefused(
    () => map.compare(VBucketMap.create(["a"])),
    "invalid-map",
    /2 vbuckets, found 1024/,
  );
});

test("no change to what went in or came out reaches a map", () => {
  const json = structuredClone(GOOD);
  const map = VBucketMap.parse(json);
  json.vBucketMap[0][1] = map.toJSON().vBucketMap[0][1] = 0;
  map.at(0).replicas.pop();
  assert.deepEqual(map.toJSON(), GOOD);
});

test("a bad map is refused with the field and the value", () => {
  for (
    const [change, cause] of [
      [
        { vBucketMap: [[0, 1], [0, 1], [0, 1]] },
        /length of vBucketMap must be a power of two.*found 3/,
      ],
      [{ vBucketMap: [] }, /power of two.*found 0/],
      [{ vBucketMap: Array(2 ** 17).fill([0, 1]) }, /65,536, found 131072/],
      [
        { vBucketMap: [[0, 1], [0, 2]] },
        /vBucketMap\[1\]\[1\] must be from -1 to 1, found 2/,
      ],
      [{ vBucketMap: [[0, "1"]] }, /vBucketMap\[0\]\[1\].*found "1"/],
      [
        { vBucketMap: [[0, 1], [0]] },
        /vBucketMap\[1\] must be numReplicas \+ 1 = 2, found 1/,
      ],
      [
        { vBucketMapForward: [[0, 1]] },
        /vBucketMapForward must have 2 rows.*found 1/,
      ],
      [
        { vBucketMapForward: [[0, 1], [-2, 1]] },
        /vBucketMapForward\[1\]\[0\].*found -2/,
      ],
      [{ hashAlgorithm: "MD5" }, /hashAlgorithm must be "CRC", found "MD5"/],
      [{ numReplicas: 5 }, /numReplicas must be from 0 to 4, found 5/],
      [{ serverList: [] }, /serverList/],
      [{ serverList: ["a:1", 7] }, /serverList\[1\].*found 7/],
      [{ nodeLocator: "ketama" }, /use the couchbase dialect/],
    ]
  ) {
    assertRefused(
      () => VBucketMap.parse({ ...GOOD, ...change }),
      "invalid-map",
      cause,
    );
  }
  for (const other of ["[]", "{", null, bytes("{}"), {}]) {
    assertRefused(() => VBucketMap.parse(other), "invalid-map");
  }
});

test("credentials are never shown", () => {
  const description = { saslPassword: "hunter2", vBucketServerMap: GOOD };
  assert.doesNotMatch(JSON.stringify(VBucketMap.parse(description)), /hunter2/);
  for (
    const bad of [
      '{"saslPassword":hunter2}',
      { ...description, vBucketServerMap: 7 },
      { ...GOOD, serverList: ["me:hunter2@a:1", "b:1"] },
      { ...GOOD, serverList: "me:hunter2@a:1" },
    ]
  ) assertRefused(() => VBucketMap.parse(bad), "invalid-map", /^(?!.*hunter2)/);
});
