import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { Ring } from "../../mod.ts";
import { dialectByName, libmemcached, nginx } from "../dialects/mod.ts";
import {
  brief,
  consoleWarnings,
  messageOf,
} from "../server_file/test_support.ts";
import { assertRefused, readGolden } from "../test_support.ts";
import { readPool } from "./mod.ts";

const sample = (name) =>
  readFileSync(new URL(`testdata/pools/${name}`, import.meta.url), "utf8");

function read(file, options) {
  const warnings = [];
  const onWarning = ({ line, message }) => warnings.push(`${line}: ${message}`);
  const pool = readPool(file, { ...options, onWarning });
  return { ...pool, brief: brief(pool.servers), warnings: warnings.join("\n") };
}

function assertAllRefused(cases, options) {
  for (const [text, cause] of cases) {
    assert.match(messageOf(() => readPool(text, options), text), cause);
  }
}

const indent = (text, by) => text.replace(/^(?=.)/gm, " ".repeat(by));
const withEnds = (end) => (text) => text.replace(/\r?\n/g, end);
const utf16 = (text) => Buffer.from(text, "utf16le");

/** The options that a sample's flags stand for. */
function optionsOf(flags = []) {
  const after = (flag) => flags.find((_, i) => flags[i - 1] === flag);
  const dialect = after("--dialect") && dialectByName(after("--dialect"));
  return { dialect, pool: after("--pool") };
}

const RESAVED = {
  "as it is": (text) => text,
  "with a byte-order mark": (text) => Buffer.from("\ufeff" + text),
  "as UTF-16LE": (text) => utf16("\ufeff" + text),
  "as UTF-16BE with no mark": (text) => utf16(text).swap16(),
  "with CRLF": withEnds("\r\n"),
  "with CR": withEnds("\r"),
  "with trailing spaces": withEnds(" \t\n"),
  "with blank lines": withEnds("\n\n"),
  "with no final line end": (text) => text.trimEnd(),
  "indented": (text) => indent(text, 3),
  "with doubled spaces": (text) => text.replaceAll(" ", "  "),
  "with no-break spaces": (text) => text.replaceAll(" ", "\u00a0"),
  "with tabs": (text) => text.replaceAll("  ", "\t").replaceAll(" ", "\t"),
};

for (
  const [name, expected] of Object.entries(JSON.parse(sample("expected.json")))
) {
  test(`${name} is read as expected, however it is saved`, () => {
    for (const [how, resave] of Object.entries(RESAVED)) {
      const file = resave(sample(name));
      const options = optionsOf(expected.flags);
      if (expected.refusedWith) {
        const message = messageOf(() => readPool(file, options), how);
        for (const word of expected.refusedWith) {
          // Blank lines move the line that is named.
          const moved = (line) =>
            how === "with blank lines" ? 2 * line - 1 : line;
          const words = word.replace(/(?<=line.)\d+/, moved);
          assert.ok(message.includes(words), `${how}: ${message}`);
        }
        assert.doesNotMatch(message, /hunter2/);
        continue;
      }
      const { servers, dialect, warnings } = read(file, options);
      const pairs = servers.map(({ address, weight }) => [address, weight]);
      assert.deepEqual(pairs, expected.servers, how);
      assert.equal(dialect?.name, expected.dialect, how);
      for (const word of expected.warnsWith ?? []) {
        assert.ok(warnings.includes(word), how);
      }
    }
  });
}

const PROXY = `live:
  listen: 127.0.0.1:22121
  hash: md5
  hash_tag: "{}"
  servers:
    - a:1:5 x
    - b:2:3 y
`;
const PROXY_POOL = "a:1=5/x b:2=3/y";
const UPSTREAM =
  "upstream web {\n  hash $uri consistent;\n  server a:1 weight=5;\n  server b:2;\n}\n";
const configMap = (name, key, text) =>
  `apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: ${name}\ndata:\n  ${key}: |\n${
    indent(text, 4)
  }`;

test("a clean file of each format gives its name, and no warning", () => {
  for (
    const [file, format] of [
      ["a:1\t1\n", "server-file"],
      [sample("list.json"), "server-file"],
      [PROXY, "twemproxy"],
      [sample("configmap.yaml"), "twemproxy"],
      [UPSTREAM, "nginx"],
      [sample("bucket-ipv6.json"), "couchbase"],
      [sample("elasticache.txt"), "elasticache"],
      ["- host: a\n  port: 1\n", "list"],
    ]
  ) {
    const pool = read(file);
    assert.deepEqual([pool.format, pool.warnings], [format, ""]);
  }
});

test("the dialect of the options comes before the file's", () => {
  const dialect = libmemcached();
  assert.equal(readPool(PROXY, { dialect }).dialect, dialect);
  assert.equal(readPool("a:1", dialect).dialect, dialect);
  assertRefused(
    () => readPool(PROXY, { pools: "live" }),
    "invalid-option",
    /write pool/,
  );
});

test("twemproxy's pool is found wherever Helm or kubectl puts it", () => {
  const map = configMap("proxy", "nutcracker.yml", PROXY);
  const service = "apiVersion: v1\nkind: Service\nspec:\n  externalName: c:3\n";
  const asJson = { kind: "ConfigMap", data: { "n.yml": PROXY } };
  for (
    const file of [
      `---\n# Source: a/service.yaml\n${service}---\n${map}---\n${service}`,
      `NAME: a\nLAST DEPLOYED: 12:00:00\nHOOKS:\nMANIFEST:\n---\n${map}\nNOTES:\n1. Run: it: now\n`,
      `${configMap("other", "DATABASE", "db:5432\n")}---\n${map}`,
      `apiVersion: v1\nkind: List\nitems:\n-\n${indent(map, 2)}`,
      `kind: ConfigMap\ndata:\n  n.yml: ${JSON.stringify(PROXY)}\n`,
      `kind: Secret\ndata:\n  n.yml: ${btoa(PROXY)}\n`,
      JSON.stringify(asJson),
    ]
  ) {
    const { brief, dialect, warnings } = read(file);
    assert.deepEqual(
      [brief, dialect.options, warnings],
      [PROXY_POOL, { hash: "md5", hashTag: "{}" }, ""],
      file,
    );
  }
});

test("a pool is chosen by as much of its path as it takes", () => {
  const file = [
    configMap("eu", "n.yml", PROXY),
    configMap("us", "n.yml", PROXY.replace("a:1", "c:3")),
    configMap("edge", "nginx.conf", UPSTREAM),
    configMap("app", "CACHES", "d:4,e:5\n"),
  ].join("---\n");
  assertAllRefused([[file, /--pool: eu\/n.yml\/live, us\/n.yml\/live, web;/]]);
  assertAllRefused([[file, /one of .*CACHES, found "x"/]], { pool: "x" });
  assert.match(read(file, { pool: "us/n.yml/live" }).brief, /^c:3/);
  assert.equal(read(file, { pool: "web" }).dialect.name, "nginx");
  assert.equal(read(file, { pool: "CACHES" }).brief, "d:4=1 e:5=1");
  assert.equal(read("A=a:1\nB=b:2\n", { pool: "B" }).brief, "b:2=1");
  const rails = "test:\n  servers:\n    - a:1\nlive:\n  servers: [b:2, c:3]\n";
  const { brief, dialect } = read(rails, { pool: "live" });
  assert.deepEqual([brief, dialect], ["b:2=1 c:3=1", undefined]);
});

test("anchors and merged keys are followed", () => {
  const file = `${
    PROXY.replace("live:", "live: &base")
  }copy:\n  <<: *base\n  hash: murmur\n`;
  const { brief, dialect, warnings } = read(file, { pool: "copy" });
  assert.deepEqual([brief, dialect.options.hash], [PROXY_POOL, "murmur"]);
  assert.match(warnings, /twemproxy would refuse .* an anchor/);
});

test("a slip in a twemproxy file is refused, or heard", () => {
  const edited = (from, to) => PROXY.replace(from, to);
  assertAllRefused([
    [edited("hash:", "hsah:"), /line 3: .*found "hsah"; write hash/],
    [edited("servers", "server"), /write servers/],
    [edited("    - b", "---\n    - b"), /several pools/],
    [
      edited("hash: md5", "distribution: modula"),
      /line 3: only the distribution ketama/,
    ],
    [edited("a:1:5", "a:1"), /line 6: a server must be HOST:PORT:WEIGHT/],
    [edited("a:1:5", "${HOST}:1:5"), /line 6: .*never filled in/],
    [
      edited("- a:1:5 x", "{{- range .Values.servers }}"),
      /line 6: .*never filled in/,
    ],
    [edited("a:1:5", "{{ .host }}:1:5"), /line 6: .*never filled in/],
    [
      PROXY + "  servers:\n    - c:3:1\n",
      /line 8: a key must be in a map only once/,
    ],
    [
      configMap("a", "b", edited("b:2:3", "b:2:0")),
      /line 13, server b:2: a weight/,
    ],
    ["apiVersion: v1\nkind: Service\n", /YAML with no pool/],
  ]);
  for (
    const [file, heard] of [
      [
        PROXY.replaceAll(/ [xy]$/gm, "").replace("- b", "  b"),
        /"b:2:3" for the name/,
      ],
      [PROXY + "---\nspare: c:3\n", /left out this document/],
      [PROXY + "  spare:\n    - c:3:1\n", /left out an address/],
    ]
  ) assert.match(consoleWarnings(() => readPool(file)).join(), heard, file);
});

test("the largest pool is read from twemproxy's YAML, with its line numbers", () => {
  const count = 65_535;
  const servers = Array.from(
    { length: count },
    (_, i) =>
      `    - "cache-${i}:11211:1 n${i}" # rack\n${i % 9 ? "" : "    # next\n"}`,
  );
  const file = `live:\n  listen: a:1\n  servers:\n${
    servers.join("")
  }  hash: md5\n`;
  for (const text of [file, configMap("a", "b", file)]) {
    const pool = read(text);
    assert.deepEqual([pool.servers.length, pool.dialect.options], [count, {
      hash: "md5",
    }]);
    assert.ok(pool.servers.every(({ name }, i) => name === `n${i}`));
    const broken = text.replace("cache-5000:11211:1", "cache-5000:11211:0");
    const line = text.slice(0, text.indexOf("cache-5000:")).split("\n").length;
    assertRefused(
      () => readPool(broken),
      "invalid-weight",
      RegExp(`line ${line},`),
    );
  }
});

test("YAML that is deep, dense or explosive is refused", () => {
  const aliases = Array.from(
    { length: 30 },
    (_, i) => `a${i + 1}: &a${i + 1} [*a${i}, *a${i}, *a${i}]\n`,
  );
  for (
    const rest of [
      "x: " + "[".repeat(100_000),
      "x:\n" + "- ".repeat(100_000),
      "x: [" + "a,".repeat(100_000) + "]",
      "---\n".repeat(20_000),
      "a0: &a0 x\n" + aliases.join(""),
    ]
  ) assertRefused(() => readPool(PROXY + rest), "limit-exceeded");
});

test("nginx's syntax is followed, and the rest of the file passed over", () => {
  const file = `# upstream old { server z:9; }
    http {
      log_format a 'upstream b { server y:8; }';
      init_by_lua_block { local n = #t -- it's Lua
      }
      upstream "web" # caches
      {
        zone web 64k; least_conn;
        hash "\${host}\${uri}" consistent;
        server a:1
          weight=5 max_fails=0 fail_timeout=1s; # server x:7;
        server "b:2";server [::1]:3;
        server unix:/run/a.sock; server c;
        server d:4 weight=2 down;
      }
      server { listen 80; location / { proxy_pass http://web; } }
    }`;
  const { brief, warnings } = read(file);
  assert.equal(brief, "a:1=5 b:2=1 [::1]:3=1 unix:/run/a.sock=1 c=1");
  assert.equal(warnings, "");
  const twice = UPSTREAM + UPSTREAM.replace("a:1", "c:3");
  assertAllRefused([[twice, /line-1\/web, line-6\/web/]]);
  assert.match(read(twice, { pool: "line-6/web" }).brief, /^c:3/);
});

test("an upstream that is no ring, or is broken, is refused", () => {
  const edited = (from, to) => UPSTREAM.replace(from, to);
  assertAllRefused([
    [edited("hash $uri consistent;", ""), /consistent", found "round-robin"/],
    [edited("}", "least_conn;}"), /line 5: .*found "least_conn"/],
    [
      edited("=5;", "=5"),
      /line 3: .*found "server"; see whether a ; is missing/,
    ],
    [
      edited("consistent;", "consistent"),
      /line 2: an address must follow server/,
    ],
    [edited("server b", "sever b"), /line 4: an address must follow server/],
    [edited("b:2;", "b:2"), /line 4: a directive must be words, then a ;/],
    [edited("  server b", "}\n server b"), /inside an upstream block/],
    [edited("}", ""), /must end with }/],
    [edited("=5", "=0"), /a weight must be/],
    [edited("b:2", "${HOST}:2"), /line 4: .*never filled in/],
    [edited("b:2", "{{ host }}:2"), /line 4: .*never filled in/],
    [edited("}", "include more.conf;}"), /must list its servers itself/],
    [edited("b:2", "b service=http resolve"), /from DNS/],
    [UPSTREAM.replace(/(5|2);/g, "$1 down;"), /no servers that are up/],
  ]);
});

test("$HOST may stand for an IPv6 host, and a list of buckets is chosen from", () => {
  const bucket = (name, hostname) => ({
    name,
    nodeLocator: "ketama",
    nodes: [{ hostname, ports: { direct: 11210 } }],
  });
  for (const hostname of ["$HOST:8091", "[$HOST]:8091"]) {
    const file = JSON.stringify(bucket("a", hostname));
    for (const host of ["fd00::1", "[fd00::1]"]) {
      assert.equal(read(file, { host }).brief, "[fd00::1]:11210=1");
    }
    assertAllRefused([[file, /--host/]]);
  }
  const buckets = JSON.stringify([
    bucket("a", "a:8091"),
    bucket("b", "b:8091"),
  ]);
  assert.equal(read(buckets, { pool: "b" }).brief, "b:11210=1");
});

test("ElastiCache's reply is read whole or as its body, but not cut short", () => {
  const nodes = "a|10.0.0.1|1 b||2\n";
  for (
    const file of [
      nodes,
      `12\n${nodes}`,
      `config get cluster\nCONFIG cluster 0 21\r\n12\n${nodes}\r\nEND\r\n`,
      `VALUE AmazonElastiCache:cluster 0 21\r\n12\n${nodes}\r\nEND\r\n`,
    ]
  ) assert.equal(read(file).brief, "a:1=1 b:2=1");
  assertAllRefused([
    [`CONFIG cluster 0 21\n12\n${nodes}`, /must end with END/],
    ["12\na|10.0.0.1|1 b|10.0", /line 2: a node must be NAME\|IP\|PORT/],
  ]);
});

test("a twemproxy pool may be written on one line, in braces", () => {
  const { brief, format } = read("live: { listen: b:1, servers: [a:1:5] }\n");
  assert.deepEqual([brief, format], ["a:1=5", "twemproxy"]);
});

const BACKEND = `defaults
  balance uri
  hash-type consistent djb2
  default-server weight 10
backend web
  server one a:1 disabled # old
  server two b:2 id 7 cookie backup
  server three c:3 weight 3
listen stats
  bind :9
backend api
  balance roundrobin
  server one d:4
`;

test("HAProxy's one ring is read, with what it inherits", () => {
  const { servers, dialect, format } = read(BACKEND);
  assert.deepEqual([format, dialect.options], ["haproxy", { hash: "djb2" }]);
  assert.deepEqual(servers, [
    { address: "b:2", weight: 10, id: 7 },
    { address: "c:3", weight: 3, id: 3 },
  ]);
  const edited = (from, to) => BACKEND.replace(from, to);
  assertAllRefused([[BACKEND, /"api" is no ring/]], { pool: "api" });
  assertAllRefused([
    [edited("consistent", "map-based"), /no ring/],
    [edited("roundrobin", "hdr(host)"), /--pool: web, api;/],
    [
      edited("server two", "server-template two 3"),
      /line 7: .* plain server line/,
    ],
    [edited("id 7", "hash-key addr"), /hash-key id, found "addr"/],
    [edited("weight 3", "weight 257"), /line 8: .* from 0 to 256/],
    [edited("c:3", '"${HOST}:3"'), /never filled in/],
    [edited("djb2", "wt6"), /found "wt6"/],
  ]);
});

test("carbon's sections are read with its dialect, or refused as no ring", () => {
  const relay =
    "[relay]\nRELAY_METHOD = consistent-hashing\nDESTINATIONS = a:1:2, [::1]:2\n";
  assert.equal(read(relay).brief, "a:1:2=1 [::1]:2=1");
  assert.equal(read("[main]\nDESTINATIONS = a:1:x").dialect.name, "carbon");
  const two = `${relay}[relay:b]\nDESTINATIONS = c:3\n`;
  assert.equal(read(two, { pool: "relay:b" }).brief, "c:3=1");
  assertAllRefused([
    [relay.replace("consistent-hashing", "rules"), /line 2: .*found "rules"/],
    [relay.replace(",", ""), /line 3: .*commas/],
    ["[default]\ndefault = true\ndestinations = a:1:x", /relay-rules/],
  ]);
});

test("format takes each value that readPool gives, and skips detection", () => {
  for (
    const [name, { servers, flags }] of Object.entries(
      JSON.parse(sample("expected.json")),
    )
  ) {
    if (!servers) continue;
    const told = read(sample(name), optionsOf(flags));
    const named = read(sample(name), {
      ...optionsOf(flags),
      format: told.format,
    });
    assert.deepEqual(
      [named.servers, named.format],
      [told.servers, told.format],
      name,
    );
  }
  const bare = "servers:\n  - a:1:5\n";
  assert.equal(read(bare, { format: "twemproxy" }).dialect.name, "twemproxy");
  assert.equal(read(PROXY, { format: "list" }).dialect, undefined);
  assertAllRefused([["a:1", /nginx's configuration with no pool/]], {
    format: "nginx",
  });
  assertRefused(
    () => readPool("a:1", { format: "csv" }),
    "invalid-option",
    /haproxy/,
  );
});

test("a server that is down keeps the points that it shares, as in nginx", () => {
  const { servers, down, vectors } = JSON.parse(
    readGolden("down/nginx/shared-point-owner-down.json"),
  );
  const lines = servers.map(({ address }) =>
    `server ${address}${down.includes(address) ? " down" : ""};`
  );
  for (const options of [{}, nginx()]) {
    const pool = readPool(
      `upstream a { hash $uri consistent; ${lines.join(" ")} }`,
      options,
    );
    const ring = new Ring(pool.servers, pool);
    assert.deepEqual(
      vectors.map(([key]) => [key, ring.get(key).address]),
      vectors,
    );
  }
});
