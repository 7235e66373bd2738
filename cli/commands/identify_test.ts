import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { identify } from "../../conformance/mod.ts";
import { faultyPort } from "../../conformance/test_support.ts";
import { formatServers } from "../../mod.ts";
import {
  readGolden,
  ROOT,
  sampleKeys,
  weighted,
} from "../../src/test_support.ts";
import { workspace } from "../test_support.ts";

const rows = (vectors) =>
  vectors.map(([key, address]) => `${key}\t${address}\r\n`).join("");

function recorded(id, count) {
  const { vectors, servers } = JSON.parse(readGolden(`${id}.json`));
  const pool = servers.map((s) => `${s.address}:${s.weight} ${s.name ?? ""}\n`)
    .join("");
  return workspace({ pool, seen: "\ufeff" + rows(vectors.slice(-count)) });
}

test("identify names the dialect and the options of a recording", () => {
  for (
    const [id, call] of [
      ["nginx/weights", "nginx()"],
      ["twemproxy/fnv-named-hash-tag", 'twemproxy({ hashTag: "{}" })'],
      ["libmemcached-consistent/seven-mixed-ports", "libmemcachedConsistent()"],
    ]
  ) {
    using dir = recorded(id, 150);
    assert.ok(
      dir.output("identify pool seen").startsWith(
        `${call} explains all 150 keys:\n\n  new Ring(servers, { dialect: ${call} })`,
      ),
    );
  }
});

test("identify says when several dialects agree on the pool", () => {
  using dir = recorded("libmemcached/three-default-port", 40);
  assert.match(
    dir.output("identify pool seen"),
    /agree on this pool:\n {2}libmemcached\(\)\n[^]*hashring\({ defaultPort/,
  );
  assert.match(
    dir.output("identify pool seen --dialect twemproxy"),
    /^twemproxy\({ hash: "md5" }\) explains/,
  );
});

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

test("identify takes the file of a proxy that has no ring", () => {
  const { servers, vectors } = JSON.parse(readFileSync(
    join(ROOT, "conformance/testdata/schemes/twemproxy-modula.json"),
    "utf8",
  ));
  const lines = servers.map((s) => `    - ${s.address}:${s.weight}\n`).join("");
  using dir = workspace({
    "pool.yml":
      `cache:\n  listen: 127.0.0.1:22121\n  distribution: modula\n  servers:\n${lines}`,
    seen: rows(vectors),
  });
  assert.match(
    dir.output("identify pool.yml seen"),
    /^twemproxy-modula explains all 200 keys[^]*distribution: ketama/,
  );
});
