import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { workspace } from "../cli/test_support.ts";
import { TWEMPROXY_HASHES } from "../src/dialects/twemproxy.ts";
import { sampleKeys } from "../src/test_support.ts";
import { assertPlaced, converse, startFleet } from "./memcached.ts";
import { freePort, startServer } from "./test_support.ts";

// Every length of tail, with bytes over 127 in every place of it.
const KEYS = [
  ...sampleKeys(200),
  ...Array.from({ length: 60 }, (_, i) => [
    "k".repeat(i + 1),
    "é".repeat(i + 1),
    `${"x".repeat(i)}键`,
    `é${"y".repeat(i + 1)}`,
  ]).flat(),
  ...sampleKeys(20).flatMap((key) => [
    `{${key}}a`,
    `b{${key}}{c}`,
    `{}${key}{d}`,
    `}${key}{`,
    `{${key}`,
  ]),
];

test("twemproxy writes each key where we say, from the same YAML file", async (t) => {
  using dir = workspace();
  await using stack = new AsyncDisposableStack();
  const fleet = await startFleet(stack, [{ path: dir.file("m.sock") }, {}]);
  const pools = [
    ...Object.keys(TWEMPROXY_HASHES).map((hash) => [hash, `hash: ${hash}`]),
    ["braces", 'hash_tag: "{}"'],
    ["colons", 'hash_tag: "::"\n  hash: md5'],
  ];
  const servers = fleet.map(({ address }, i) =>
    `   - ${address}:${i + 1}${i === 4 ? " named" : ""}\n`
  );
  writeFileSync(
    dir.file("proxy.yml"),
    pools.map(([name, settings]) =>
      `${name}:\n  listen: ${
        dir.file(name)
      }\n  distribution: ketama\n  ${settings}\n  servers:\n${servers.join("")}`
    ).join(""),
  );
  const stats = await freePort();
  stack.use(
    await startServer([
      "nutcracker",
      "-c",
      dir.file("proxy.yml"),
      "-a",
      "127.0.0.1",
      "-s",
      String(stats),
    ], stats),
  );

  for (const [name] of pools) {
    await t.test(name, async () => {
      const sets = KEYS.map((key) => `set ${key} 0 0 1\r\nx\r\n`).join("");
      await converse(
        { path: dir.file(name) },
        sets,
        (text) => text.split("\n").length > KEYS.length,
      );
      const answers = JSON.parse(
        dir.output(`get proxy.yml --pool ${name} --json`, {
          input: KEYS.join("\n"),
        }),
      );
      const owners = new Map(answers.map(({ key, address }) => [key, address]));
      await assertPlaced(fleet, KEYS, (key) => owners.get(key));
    });
  }
});
