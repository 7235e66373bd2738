import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { knownVariants } from "../../src/dialects/variants.ts";
import { readGolden } from "../../src/test_support.ts";
import { workspace } from "../test_support.ts";

function assertAnswers(dir, args, id) {
  const { vectors } = JSON.parse(readGolden(`${id}.json`));
  assert.equal(
    dir.output(`get ${args}`, {
      input: vectors.map(([key]) => key + "\n").join(""),
    }),
    vectors.map((row) => row.join("\t") + "\n").join(""),
  );
}

const { servers } = JSON.parse(
  readGolden("twemproxy/md5-some-named-hash-tag.json"),
);
const SESSIONS = `sessions:
  listen: 127.0.0.1:22121
  hash: md5
  hash_tag: "{}"
  redis_auth: hunter2
  servers:
${
  servers.map((s) => `   - ${s.address}:${s.weight} ${s.name ?? ""}\n`).join("")
}`;
const COUNTERS = "counters:\n  distribution: modula\n  servers:\n  - a:1:1\n";

test("flags select a dialect and its options", () => {
  for (
    const [id, flags] of [
      ["spymemcached/localhost", "--resolved localhost=127.0.0.1"],
      ["spymemcached/weights-with-zero", "--weighted"],
      ["spymemcached/libmemcached-format", "--key-format libmemcached"],
      ["hashring/memcached-client-weights", "--default-port 11211"],
      ["twemproxy/md5-seven-mixed-ports", "--hash md5"],
    ]
  ) {
    using dir = workspace({ pool: readGolden(`${id}.servers`) });
    assertAnswers(dir, `pool --dialect ${id.split("/")[0]} ${flags}`, id);
  }
});

test("a twemproxy file gives the pool, the dialect and its options", () => {
  using dir = workspace({
    "one.conf": SESSIONS,
    "two.yml": Buffer.from(
      "\ufeff" + (COUNTERS + SESSIONS).replaceAll("\n", "\r\n"),
      "utf16le",
    ),
  });
  assertAnswers(dir, "one.conf", "twemproxy/md5-some-named-hash-tag");
  assertAnswers(
    dir,
    "two.yml --pool sessions",
    "twemproxy/md5-some-named-hash-tag",
  );
  assert.match(
    dir.output("check one.conf"),
    /valid pool for twemproxy\({ hash: "md5", hashTag: "{}" }\)/,
  );
  dir.assertRefuses("get two.yml k", /--pool: sessions; .*no ring: counters/);
  dir.assertRefuses("get two.yml --pool absent k", /found "absent"/);
  dir.assertRefuses(
    "get two.yml --pool counters k",
    /distribution ketama .* found "modula"/,
  );
});

test("a bad twemproxy file is refused by cause, and its password is not shown", () => {
  for (
    const [from, to, cause] of [
      ["hash: md5", "hash: sha1", /found "sha1"/],
      ["hash_tag", "hashtag", /found "hashtag"/],
      [":11211:5", ":11211:0", /127.0.3.1:11211: a weight/],
      [":11211:5", ":11211", /HOST:PORT:WEIGHT/],
      ["hunter2", "hunter2: [", /^(?![^]*hunter2).*line 5/],
    ]
  ) {
    using dir = workspace({ "pool.yml": SESSIONS.replace(from, to) });
    dir.assertRefuses("get pool.yml k", cause);
  }
});

test("a Couchbase description gives the pool and the dialect", () => {
  const bucket = readGolden("couchbase/twelve-unsorted.config.json").toString();
  using dir = workspace({
    bucket,
    relative: bucket.replace("10.0.5.8", "$HOST"),
    broken: '{"saslPassword": hunter2}',
    map: readGolden("vbucket/bare-64.config.json"),
  });
  assertAnswers(dir, "bucket", "couchbase/twelve-unsorted");
  assertAnswers(dir, "relative --host 10.0.5.8", "couchbase/twelve-unsorted");
  dir.assertRefuses("get relative k", /--host/);
  dir.assertRefuses("get broken k", /^(?![^]*hunter2).*not valid JSON/);
  dir.assertRefuses("get map k", /ketama vbucket get/);
});

test("a flag that does not apply is refused, not ignored", () => {
  using dir = workspace({ pool: "a:1\n", "pool.yml": SESSIONS });
  dir.assertRefuses(
    "get pool --hash md5 k",
    /libketama dialect: it has no option "hash"/,
  );
  dir.assertRefuses(
    "get pool --pool x k",
    /--pool: it is for a twemproxy file/,
  );
  dir.assertRefuses(
    "get pool.yml --quirks k",
    /--quirks: it is for a server file/,
  );
});

test("dialects lists every dialect", () => {
  using dir = workspace();
  assert.deepEqual(
    new Set(JSON.parse(dir.output("dialects --json")).map(({ name }) => name)),
    new Set([...knownVariants().map(({ name }) => name), "custom"]),
  );
});

test("no command prints a password or a control character from the pool", () => {
  using dir = workspace({
    urls: 'redis://:hun"ter2@a:1\t5\nredis://:hunter2@b:1\t3\n',
    escape: "a\x1b[2J\x9b:1\t5\nb:1\t3\n",
    other: "c:1\t1\n",
  });
  for (const pool of ["urls", "escape --quirks"]) {
    for (
      const command of [
        `get ${pool} --replicas 2 k`,
        `get ${pool} --replicas 2 --json k`,
        `points ${pool}`,
        `check ${pool}`,
        `stats ${pool} --svg stats.svg`,
        `diff other ${pool}`,
      ]
    ) {
      const { stdout, stderr } = dir.ketama(command);
      assert.match(stdout + stderr, /a\\+u001b|…@a:1/, command);
      assert.doesNotMatch(stdout + stderr, /ter2|[^\P{Cc}\t\n]/u, command);
    }
    assert.doesNotMatch(
      readFileSync(dir.file("stats.svg"), "utf8"),
      /ter2|[^\P{Cc}\n]/u,
    );
  }
});

test("a list in the place of a file's name is told so", () => {
  using dir = workspace({});
  dir.assertRefuses("get u:pw@a:1,b:2 key", /"…@a:1,b:2"; save the list/);
});

test("--format names the format, and identify takes mcrouter's servers", () => {
  using dir = workspace({
    bare: "DESTINATIONS = a:2004:2\n",
    mcrouter:
      '{"pools":{"a":{"servers":["a:1:ascii","b:2"]}},"route":"PoolRoute|a"}',
    seen: "k\ta:1\n",
  });
  assert.equal(dir.output("get bare --format carbon k"), "k\ta:2004:2\n");
  dir.assertRefuses("get mcrouter k", /mcrouter's, which uses no ring/);
  assert.doesNotMatch(dir.ketama("identify mcrouter seen").stderr, /Cannot/);
});
