import { Command } from "commander";
import assert from "node:assert/strict";
import { test } from "node:test";
import { custom, dalli, hashring, stable } from "../../src/dialects/mod.ts";
import {
  dialectArguments,
  knownVariants,
} from "../../src/dialects/variants.ts";
import { chooseDialect, withDialectOptions } from "./dialect_flags.ts";

test("every setting can be written as flags, and read back", () => {
  for (
    const dialect of [
      ...knownVariants({
        hashTags: ["{}"],
        resolved: { a: "10.0.0.1", b: "10.0.0.2" },
      }),
      hashring({ "vnode count": 7 }),
      dalli({ namespace: "shop" }),
      stable({ points: 9 }),
      custom({
        label: "{index}{address}",
        digests: 50,
        digestsPer: "server",
        pointHash: "crc32",
        keyHash: "crc32",
        sharedPoint: "last-listed",
      }),
    ]
  ) {
    const flags = withDialectOptions(new Command().exitOverride())
      .parse(dialectArguments(dialect), { from: "user" }).opts();
    const { name, options } = chooseDialect(flags);
    assert.deepEqual([name, options], [dialect.name, dialect.options]);
  }
});
