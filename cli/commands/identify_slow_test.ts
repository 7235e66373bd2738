import assert from "node:assert/strict";
import { test } from "node:test";
import { identify } from "../../conformance/mod.ts";
import { faultyPort } from "../../conformance/test_support.ts";
import { formatServers } from "../../mod.ts";
import { readGolden, sampleKeys, weighted } from "../../src/test_support.ts";
import { workspace } from "../test_support.ts";

const rows = (pairs) => pairs.map((pair) => pair.join("\t") + "\r\n").join("");

test("identify gives keys that tell dialects apart, and they do", () => {
  const servers = weighted(1, 1, 1, 1, 1, 1, 1);
  const [right, double] = [faultyPort(), faultyPort("weights-double")].map((
    port,
  ) => port(servers));
  const keys = sampleKeys(40).filter((key) => right(key) === double(key));
  using dir = workspace({
    pool: servers.map(({ address }) => address).join("\n"),
  });
  const identifyKeys = (seen) =>
    JSON.parse(
      dir.output("identify pool - --json", {
        input: rows(seen.map((key) => [key, double(key)])),
      }),
    );
  const first = identifyKeys(keys);
  assert.ok(first.matches.some(({ dialect }) => dialect === "libketama"));
  const second = identifyKeys([
    ...keys,
    ...first.tellingKeys.map(({ key }) => key),
  ]);
  assert.deepEqual(second.matches.map(({ dialect }) => dialect), ["hashring"]);
});

test("identify names the best when some keys do not fit, and refuses bad lines", () => {
  const { vectors } = JSON.parse(readGolden("nginx/three.json"));
  const moved = ["extra", "127.0.0.1:11211"];
  using dir = workspace({
    pool: readGolden("nginx/three.servers"),
    seen: rows([...vectors.slice(-38), moved, ["extra", "127.0.0.2:11211"], [
      "extra",
      "127.0.0.3:11211",
    ]]),
    stranger: "k\t10.9.9.9:11211\n",
    untabbed: "\nk=127.0.0.1=11211\n",
    empty: "",
    padded: "k\t\t127.0.0.1:11211\n",
  });
  const { status, stdout } = dir.ketama("identify pool seen");
  assert.equal(status, 1);
  assert.match(
    stdout,
    /^nginx\(\) explains 39 of 41 keys[^]*once in a million[^]*misses 2 keys[^]*extra/,
  );
  dir.assertRefuses(
    "identify pool stranger",
    /line 1: an address must be one in the pool/,
  );
  dir.assertRefuses(
    "identify pool untabbed",
    /line 2: a line must be KEY<tab>ADDRESS/,
  );
  dir.assertRefuses("identify pool empty", /no keys/);
  assert.match(
    dir.ketama("identify pool padded").stderr,
    /line 1: the key has a tab/,
  );
});

test("identify --json prints what the function gives, and takes --prefix", () => {
  const servers = weighted(1, 2, 3);
  const lookUp = faultyPort()(servers);
  const seen = sampleKeys(60).map((key) => [key, lookUp(`shop:${key}`)]);
  using dir = workspace({ pool: formatServers(servers), seen: rows(seen) });
  const printed = JSON.parse(
    dir.output("identify pool seen --prefix shop: --json"),
  );
  assert.deepEqual(printed, identify(servers, seen, { prefix: "shop:" }));
  assert.equal(printed.matches[0].addedPrefix, "shop:");
  const { status, stdout } = dir.ketama("identify pool seen");
  assert.equal(status, 1);
  assert.match(stdout, /^Nothing known[^]*Chance could[^]*--prefix/);
});
