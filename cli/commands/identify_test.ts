import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { readGolden, ROOT } from "../../src/test_support.ts";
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
