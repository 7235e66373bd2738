// The kit against real ports. The verdicts follow from each port's source.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { once } from "node:events";
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { join } from "node:path";
import process from "node:process";
import { after, test } from "node:test";
import { KETAMA, output } from "../cli/test_support.ts";
import { askCommand } from "../conformance/ports/adapter.ts";
import { conformCommand, formatReport } from "../conformance/mod.ts";
import { Ring } from "../mod.ts";
import { custom, dialectByName } from "../src/dialects/mod.ts";
import { ROOT, sampleKeys, tempDir } from "../src/test_support.ts";

const adapter = (name) => join(ROOT, "conformance/adapters", name);
const built = tempDir();
after(() => built[Symbol.dispose]());

const JAR = "/usr/share/java/spymemcached.jar";
output(["cc", adapter("libmemcached.c"), "-o", built.file("c"), "-lmemcached"]);
output(["javac", "-cp", JAR, "-d", built.path, adapter("Spymemcached.java")]);
// Debian keeps its Go libraries in a GOPATH, so nothing is downloaded.
output(["go", "build", "-o", built.file("go"), adapter("groupcache.go")], {
  env: {
    ...process.env,
    GO111MODULE: "off",
    GOPATH: "/usr/share/gocode",
    GOCACHE: built.file("go-cache"),
  },
});

// Debian's own Python is the one that sees Debian's packages.
const PYTHON = "/usr/bin/python3";
const C = [built.file("c")];
const PHP = ["php", adapter("memcached.php")];
// It starts once for each pool, and needs no optimising compiler.
const JAVA = [
  "java",
  "-XX:TieredStopAtLevel=1",
  "-XX:+UseSerialGC",
  "-cp",
  `${JAR}:${built.path}`,
  "Spymemcached",
];
// Node would read any extra certificates at each of its starts.
const NODE = ["env", "-u", "NODE_EXTRA_CA_CERTS", "node"];
const HASHRING = [...NODE, adapter("hashring.cjs")];

const PORTS = [
  [
    "the Python reference",
    [PYTHON, adapter("reference.py")],
    ["libketama"],
    [],
  ],
  ["libmemcached", C, ["libmemcached"], ["weights-float32", "port-dropped"]],
  ["libmemcached, consistent", [...C, "consistent"], [
    "libmemcached-consistent",
  ], []],
  ["libmemcached, consistent, md5", [...C, "consistent", "md5"], [
    "libmemcached-consistent",
    { hash: "md5" },
  ]],
  ["PHP", PHP, ["libmemcached"], ["weights-float32", "port-dropped"]],
  ["PHP, consistent", [...PHP, "consistent"], ["libmemcached-consistent"]],
  ["spymemcached", JAVA, ["spymemcached"], [
    "weights-ignored",
    "last-tie-wins",
  ]],
  ["spymemcached, weighted", [...JAVA, "weighted"], ["spymemcached", {
    weighted: true,
  }], ["weights-float32", "last-tie-wins"]],
  ["spymemcached, libmemcached format", [...JAVA, "libmemcached"], [
    "spymemcached",
    { keyFormat: "libmemcached" },
  ]],
  ["uhashring", [PYTHON, adapter("uhashring_adapter.py")], ["uhashring"], [
    "weights-integer",
    "strictly-above",
    "last-tie-wins",
  ]],
  ["groupcache", [built.file("go")], ["groupcache"], []],
  ["hashring", HASHRING, ["hashring"], ["weights-double", "key-inherited"]],
  ["hashring, default port", [...HASHRING, "11211"], ["hashring", {
    defaultPort: 11211,
  }]],
];

for (const [name, command, [dialect, options = {}], diagnosis] of PORTS) {
  if (diagnosis) {
    test(`${name} as libketama: ${diagnosis.join(", ") || dialect}`, async () => {
      const report = await conformCommand(command);
      assert.deepEqual(
        [
          report.verdict,
          report.diagnosis,
          report.dialect,
          report.dialectOptions,
        ],
        [
          dialect === "libketama" ? "conforms" : "differs",
          diagnosis,
          dialect,
          options,
        ],
        formatReport(report),
      );
    });
  }
  test(`${name} passes as its own dialect, on generated pools too`, async () => {
    const report = await conformCommand(command, {
      dialect: dialectByName(dialect, options),
      seed: 1,
      runs: 20,
      allow: dialect === "hashring" ? ["key-inherited"] : [],
    });
    assert.ok(
      report.passed && report.properties[0].runs >= 10,
      formatReport(report),
    );
  });
}

const PREDIS = ["php", adapter("predis.php")];

const OTHER_RINGS = [
  ["npm ketama", [...NODE, adapter("npm_ketama.cjs")], []],
  ["redis-rb", ["ruby", adapter("redis_rb.rb")], [
    "weights-ignored",
    "one-point",
    "other-separator",
    "point-below",
    "last-tie-wins",
    "other-hash",
  ]],
  ["Predis's HashRing", PREDIS, []],
  ["Predis's KetamaRing", [...PREDIS, "ketama"], [
    "weights-double",
    "last-tie-wins",
  ]],
];

const FRESH_POOL = [
  ["redis-eu-west-1.internal.example:6379", 7],
  ["redis-eu-west-2.internal.example:6380", 3],
  ["192.168.40.17:6379", 11],
  ["192.168.40.18:7001", 1],
  ["[2001:db8::5]:6379", 4],
].map(([address, weight]) => ({ address, weight }));

for (const [name, command, diagnosis] of OTHER_RINGS) {
  test(`${name} gets a recipe that gives its answers on a fresh pool`, async () => {
    const report = await conformCommand(command, { timeout: 60_000 });
    assert.ok(report.recipe, formatReport(report));
    assert.deepEqual(report.diagnosis, diagnosis);
    const keys = Array.from({ length: 20_000 }, (_, i) => `größe/${i}`);
    const ask = askCommand(command, { timeout: 60_000 });
    const { answers } = await ask(FRESH_POOL, keys);
    const ring = new Ring(FRESH_POOL, { dialect: custom(report.recipe) });
    assert.deepEqual(answers, keys.map((key) => ring.get(key).address));
    const own = await conformCommand(command, {
      dialect: ring.dialect,
      seed: 1,
    });
    assert.ok(own.conforms, formatReport(own));
  });
}

test("ketama get is an adapter that conforms", async () => {
  const report = await conformCommand([...KETAMA, "get"], { runs: 2 });
  assert.ok(report.conforms && !report.declined, formatReport(report));
});

test("hashring is right on three equal servers and wrong on seven", async () => {
  const ask = askCommand(HASHRING, { timeout: 10_000 });
  const keys = sampleKeys(2000);
  for (const [size, isRight] of [[3, true], [7, false]]) {
    const pool = Array.from(
      { length: size },
      (_, i) => ({ address: `10.0.0.${i + 1}:11211`, weight: 1 }),
    );
    const ring = new Ring(pool);
    const { answers } = await ask(pool, keys);
    assert.equal(
      answers.every((answer, i) => answer === ring.get(keys[i]).address),
      isRight,
    );
  }
});

test("libmemcached hashes IPv6, sockets and missing ports as the dialect does", async () => {
  const keys = sampleKeys(2000);
  const common = [
    "[::1]:11211",
    "[::2]:11212",
    "::3:11211",
    "fd00::4:9",
    "no-port",
    "/run/a.sock:11211",
  ];
  for (
    const [command, addresses] of [[C, [
      ...common,
      "/run/b.sock:0",
      "a:0",
      "b:011212",
    ]], [PHP, common]]
  ) {
    const pool = addresses.map((address) => ({ address, weight: 1 }));
    const ring = new Ring(pool, { dialect: dialectByName("libmemcached") });
    const { answers } = await askCommand(command, { timeout: 10_000 })(
      pool,
      keys,
    );
    assert.deepEqual(answers, keys.map((key) => ring.get(key).address));
  }
});

test("the kit works when it is imported over HTTP", async () => {
  const server = createServer((request, response) => {
    const type = request.url.endsWith(".json") ? "json" : "typescript";
    response.setHeader("content-type", `application/${type}`);
    response.end(readFileSync(join(ROOT, request.url)));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const origin = `http://127.0.0.1:${server.address().port}`;
  const ketama = [
    process.execPath,
    "run",
    "-Aq",
    "--no-lock",
    "--config=jsr.json",
    `--reload=${origin}`,
    `${origin}/cli/main.ts`,
  ];
  const run = (...args) =>
    promisify(execFile)(ketama[0], [...ketama.slice(1), ...args], {
      cwd: ROOT,
    });
  try {
    const { stdout } = await run(
      "conform",
      "--runs",
      "1",
      "--",
      PYTHON,
      adapter("reference.py"),
    );
    assert.match(stdout, /^PASS/);
    await run("golden", built.file("golden"));
    const name = "golden/libketama/equal-7.servers";
    assert.deepEqual(
      readFileSync(built.file(name)),
      readFileSync(join(ROOT, "conformance", name)),
    );
  } finally {
    server.close();
  }
});
