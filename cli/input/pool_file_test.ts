// A sample; pool_file_slow_test.ts has the rest, since each run is a process.
import assert from "node:assert/strict";
import { test } from "node:test";
import { workspace } from "../test_support.ts";

test("a port in the weight's column gets a warning", () => {
  using dir = workspace({ pool: "a.example 11211\nb.example 11212\n" });
  assert.match(
    dir.ketama("get pool k").stderr,
    /11211 as the weight of a.example/,
  );
});

test("commands read nginx, ElastiCache and variables, and choose with --pool", () => {
  using dir = workspace({
    nginx:
      "upstream a { server x:1; }\nupstream b { hash $uri consistent; server y:1; }",
    nodes: "3\nz.example|10.0.0.1|11211\n",
    env: "ONE=v:1\nTWO=w:1\n",
  });
  assert.equal(dir.output("get nginx --pool b k"), "k\ty:1\n");
  assert.equal(dir.output("get nodes k"), "k\tz.example:11211\n");
  assert.equal(dir.output("get env --pool TWO k"), "k\tw:1\n");
  dir.assertRefuses("get nginx --pool a k", /consistent/);
});

test("a key that looks like credentials comes back as it went in", () => {
  using dir = workspace({ pool: "redis://:hunter2@a:1\n" });
  assert.equal(
    dir.output("get pool user:ann@example.com"),
    "user:ann@example.com\tredis://…@a:1\n",
  );
});
