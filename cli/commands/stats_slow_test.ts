import { test } from "node:test";
import { workspace } from "../test_support.ts";

test("stats refuses files and flags that it cannot use", () => {
  using dir = workspace({ pool: "a:1\t1\n", keys: "k\n", empty: "\n" });
  for (
    const [flags, cause] of [
      ["--svg pool", /it is the input/],
      ["--svg absent/out.svg", /no such file/],
      ["--keys empty", /it has no keys/],
      ["--keys keys --svg keys", /it is the input/],
      ["--key-column 2", /give --keys/],
    ]
  ) dir.assertRefuses(`stats pool ${flags}`, cause);
});
