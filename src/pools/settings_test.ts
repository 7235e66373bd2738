import assert from "node:assert/strict";
import { test } from "node:test";
import {
  brief,
  consoleWarnings,
  messageOf,
} from "../server_file/test_support.ts";
import { readPool } from "./mod.ts";

const EQUAL = "a:1=1 b:2=1";

/** Asserts what a text is read as, and gives what the console heard. */
function heardFor(text, pool, options) {
  return consoleWarnings(() =>
    assert.equal(brief(readPool(text, options).servers), pool, text)
  ).join("\n");
}

const django = (location, more = "") =>
  `"""It's generated."""\nALLOWED_HOSTS = ['app']\nCACHES = {\n  'default': {\n` +
  `    # 'LOCATION': 'z:9',\n    'LOCATION': ${location},\n` +
  `    'OPTIONS': {'password': 'x'},\n  },\n${more}}\n`;
const compose = (service, variables) =>
  `  ${service}:\n    image: app:1\n    ports:\n      - 8080:80\n    environment:\n` +
  variables.map((variable) => `      ${variable}\n`).join("");

test("a pool is read from an application's settings, and quietly", () => {
  for (
    const text of [
      ...[
        "['a:1', 'b:2']",
        "[\n # 'z:9',\n 'a:1',\n \"b:2\",\n]\n",
        '("a:1", "b:2")',
      ],
      ...["%w[a:1\n b:2]", "POOL = ['a:1', 'b:2']\nDEBUG = False\n"],
      "<?php\n$servers = array( 'a:1', /* 'z:9', */ 'b:2' ); // 'y:8'\n",
      ...["['a:1', 'b:2']", '"a:1;b:2"', "('a:1', 'b:2')"].map((each) =>
        django(each)
      ),
      'config.cache_store = :mem_cache_store, "a:1",\n  "b:2", { pool: 5 }',
      "config.cache_store = :dalli_store, %w[a:1 b:2], namespace: 'x'\nend\n",
      '[www]\nlisten = 127.0.0.1:9000\n;php_value[session.save_path] = z:9\nphp_value[session.save_path] = "a:1,b:2" ; live',
      'php_admin_value session.save_path "tcp://a:1, tcp://b:2"',
      'session.save_path = "PERSISTENT=app a:1,b:2"',
      '[cache]\nservers = [\n  "a:1", # first\n  "b:2",\n]\n',
      "=begin\n:dalli_store, 'z:9'\n=end\nstore = :dalli_store, 'a:1', 'b:2'",
      "base: &base\n  servers: a:1,b:2\n",
    ]
  ) assert.equal(heardFor(text, EQUAL), "", text);
  for (
    const text of ["[('a:1', 5), ('b:2', 3)]", "[['a', 1, 5], ['b', 2, 3]]"]
  ) {
    assert.equal(heardFor(text, "a:1=5 b:2=3"), "", text);
  }
});

test("what code computes or adds is refused, or heard", () => {
  for (
    const text of [
      ...[
        "os.environ.get('POOL', 'a:1')",
        "['a:1'] + MORE",
        "['a:1' 'b:2']",
        "'a:1,'\n 'b:2'",
        "[f'{host}:1']",
        "'a:1' if DEBUG else 'b:2'",
      ].map((each) => django(each)),
      'config.cache_store = :mem_cache_store, "a:1", ENV["MORE"]',
    ]
  ) assert.match(messageOf(() => readPool(text), text), /if code computes/);
  for (
    const text of [
      "['a:1', 'b:",
      "['a:1'] x",
      "%w[a:1 b:2",
      ':mem_cache_store, "#{host}:1"',
    ]
  ) {
    messageOf(() => readPool(text), text);
  }
  assert.match(heardFor(django("'table'"), "table=1"), /another kind of cache/);
  const env = "HOSTS=['app']\nMEMCACHE_SERVERS=a:1,b:2\n";
  assert.match(heardFor(env, EQUAL), /left out "HOSTS"/);
  for (const line of ["POOL += ['c:3']", "POOL.append(x)", "connect('c:3')"]) {
    const text = `POOL = ['a:1', 'b:2']\n${line}\n`;
    assert.match(heardFor(text, EQUAL), /line 2: .*left out/);
  }
});

test("one of Django's caches is chosen by its name", () => {
  const text = django("'a:1'", "  'sessions': {'LOCATION': 'b:2'},\n");
  assert.match(messageOf(() => readPool(text)), /--pool: default, sessions;/);
  assert.equal(heardFor(text, "b:2=1", { pool: "sessions" }), "");
});

test("a pool is read from the variables in YAML", () => {
  const list = [
    "- DB=postgres://db:5432/a",
    "- PASSWORD=x:1",
    "- MEMCACHE_SERVERS=a:1,b:2",
  ];
  for (
    const text of [
      `services:\n${compose("web", list)}${compose("worker", list)}`,
      `services:\n${
        compose("web", ["TZ: UTC", "MEMCACHE_SERVERS: >-", "  a:1,", "  b:2"])
      }`,
      "env:\n  - name: MEMCACHE_SERVERS\n    value: a:1,b:2\n",
      "MEMCACHE_SERVERS: a:1,b:2\n",
      "- MEMCACHE_SERVERS=a:1,b:2\n",
    ]
  ) assert.match(heardFor(text, EQUAL), /took "MEMCACHE_SERVERS" for the pool/);
  const two = `services:\n${compose("web", ["POOL: a:1"])}${
    compose("job", ["POOL: b:2"])
  }`;
  assert.match(messageOf(() => readPool(two)), /web\/POOL, job\/POOL/);
  assert.equal(heardFor(two, "b:2=1", { pool: "job/POOL" }), "");
  const none = `services:\n${
    compose("web", ["TZ: UTC", "DB: postgres://db:5432"])
  }`;
  assert.match(messageOf(() => readPool(none)), /YAML with no pool/);
});

test("a list in YAML may go by another usual name", () => {
  for (
    const list of [
      "hosts:\n    - a:1\n    - b:2",
      "nodes: [a:1, b:2]",
      "cache_servers: a:1,b:2",
    ]
  ) {
    const text = `live:\n  ${list}\n  timeout: 5\n`;
    assert.match(heardFor(text, EQUAL), /took "live\/\w+" for the pool/);
    const two = text + text.replace("live", "test");
    assert.match(messageOf(() => readPool(two)), /several pools/);
  }
});

test("ElastiCache's reply is read from a telnet session", () => {
  const text =
    "Trying 10.0.0.1...\nConnected to a.\nEscape character is '^]'.\n" +
    "config get cluster\nCONFIG cluster 0 9\n3\na||1 b||2\n\nEND\nquit\n" +
    "Connection closed by foreign host.\n";
  assert.equal(heardFor(text, EQUAL), "");
});

test("a slip that the program itself refuses is named", () => {
  for (
    const [text, cause] of [
      ["upstream a { hash $uri consistent; server http://a:1; }", /no scheme/],
      [
        "a:\n  listen: b:1\n  hash_tag: {}\n  servers:\n  - a:1:1\n",
        /line 3: .*quotes/,
      ],
    ]
  ) assert.match(messageOf(() => readPool(text), text), cause);
});
