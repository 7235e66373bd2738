import assert from "node:assert/strict";
import { test } from "node:test";
import { dalli } from "../dialects/mod.ts";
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
  assert.equal(heardFor(env, EQUAL), "");
  const before = "POOL = ['a:1', 'b:2']\n";
  for (const line of ["POOL += ['c:3']", "POOL.append(x)"]) {
    assert.match(
      messageOf(() => readPool(before + line)),
      /line 2 changes POOL/,
    );
  }
  assert.match(heardFor(`${before}connect('c:3')`, EQUAL), /line 2: left out/);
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
  ) assert.equal(heardFor(text, EQUAL), "", text);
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
      "backends: a:1,b:2",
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

/** The warnings that `onWarning` gets, on one line each. */
function warningsFor(text, options) {
  const warnings = [];
  readPool(text, {
    ...options,
    onWarning: ({ message }) => warnings.push(message),
  });
  return warnings.join("\n");
}

test("a setting with a pool's name is the pool, whatever stands beside it", () => {
  for (
    const text of [
      'DB_PASSWORD="x\nMEMCACHED_HOSTS="a:1 b:2"\nNAME=it\'s\nDB=db:5432',
      "#!/bin/sh\nset -e\nexport MEMCACHED_SERVERS=a:1,b:2\nexec app",
      "! note\nmemcached.servers=a\\:1,\\\n  b\\:2\nflag",
      "memcached.servers: a:1,b:2\nidle=5",
      "MEMCACHED_HOST=localhost\nMEMCACHE_SERVERS=a:1,b:2",
      "# MEMCACHE_SERVERS=z:9\nMEMCACHE_SERVERS=a:1,b:2",
      "[keystone_authtoken]\nmemcached_servers =\n  a:1\n  b:2\ntimeout = 3",
      '{ "routes": [], "vars": { "MEMCACHE_SERVERS": "a:1,b:2", "API": "c:3", } }',
      "production:\n  :servers:\n    - a:1\n    - b:2\n  :namespace: x",
      "listen: 0.0.0.0:80\nntp: {servers: [c]}\nmemcached: [a:1, b:2]",
      "memcached:\nmemcached_nodes: [a:1, b:2]",
      "live:\n  host: 0.0.0.0\n  port: 80\n  weight: 5\n  cache_hosts: [a:1, b:2]",
      '{"host":"0.0.0.0","port":80,"cache_servers":["a:1","b:2"]}',
      '[Service]\nEnvironment="MEMCACHE_SERVERS=a:1,b:2"\nUser=app',
      "[{host: a, port: 1}, {host: b, port: 2}]",
      "apiVersion: apps/v1\nkind: Deployment\nspec:\n  containers:\n  - name: web\n    env:\n    - name: MEMCACHED_SERVERS\n      value: a:1,b:2",
      "import os\nKEY = 'a#b\"c'\nTTL = 600 // 2\nMEMCACHED_SERVERS = [u'a:1', \"b:2\"]",
    ]
  ) assert.equal(heardFor(text, EQUAL), "", text);
});

test("settings that share a prefix belong together", () => {
  for (
    const text of [
      "MEMCACHED_HOSTS=a,b\nMEMCACHED_PORTS=1,2\nMEMCACHED_WEIGHTS=5,3",
      "MEMCACHED_HOST_1=a:1:5\nMEMCACHED_HOST_2=b:2:3\nDB_HOST_1=c:3",
      "server2.host=b\nserver2.port=2\nserver2.weight=3\nserver1.host=a\nserver1.port=1\nserver1.weight=5",
      "memcached.servers[0]=a:1\nmemcached.servers[1]=b:2\nmemcached.weights=5 3",
      "[server1]\nhost=a\nport=1\nweight=5\n[server2]\nhost=b\nport=2\nweight=3",
      '[[servers]]\nhost = "a:1"\nweight = 5\n[[servers]]\nhost = "b:2"\nweight = 3',
      '{"servers":["a:1","b:2"],"weights":[5,3]}',
    ]
  ) assert.equal(heardFor(text, "a:1=5 b:2=3"), "", text);
  heardFor(
    '{"memcached":{"host":"a","port":1},"db":{"host":"d","port":5}}',
    "a:1=1",
  );
  heardFor("[live]\nhosts = a,b\nttl = 5", "a=1 b=1", { pool: "live" });
  heardFor("SERVERS=a,b\nPORT=3000", "a=1 b=1");
  assert.match(
    messageOf(() => readPool("servers=a:1,b:2\nweights=3")),
    /line 2: .* each of the 2/,
  );
});

test("a pool that is unset, or another service's, is refused with choices that work", () => {
  for (
    const [text, choices] of [
      ["MEMCACHE_SERVERS=\nSEARCH=a:1", "SEARCH"],
      [";memcached.servers = z:9\nsearch = a:1", "search"],
      ["env:\n  # - MEMCACHE_SERVERS=z:9\n  - SEARCH=a:1", "SEARCH"],
      [
        '{"prod":{"host":"a","port":1},"dev":{"host":"b","port":2}}',
        "prod/host, dev/host",
      ],
      ["host: a\nport: 1", "host"],
      ["STATSD_ADDR=a:1", "STATSD_ADDR"],
      ["KAFKA_BOOTSTRAP_SERVERS=a:1,b:2\nTTL=5", "KAFKA_BOOTSTRAP_SERVERS"],
      ["STORE=postgres://a:1/app", "STORE"],
      ["SEARCH=a:1\nDB_HOST=b:2", "SEARCH, DB_HOST"],
      [
        "[live]\nservers = a:1\n[test]\nservers = b:2",
        "live/servers, test/servers",
      ],
      ["live: {servers: []}\ntest: {servers: [a:1]}", "test/servers"],
      ["servers = a:1\n[test]\nservers = b:2", "line-1/servers, test/servers"],
    ]
  ) {
    const message = messageOf(() => readPool(text), text);
    assert.equal(/--pool: ([^;]*)/.exec(message)?.[1], choices, message);
    const pools = choices.split(", ")
      .map((pool) => readPool(text, { pool }).servers[0].address);
    assert.match(pools.join(), /^(postgres:\/\/)?a:1(\/app)?(,b:2)?$/, text);
  }
});

test("a client that is not libketama is named, unless a dialect is given", () => {
  for (
    const [text, advice] of [
      [
        "session.save_handler = memcached\nsession.save_path = a:1",
        /libmemcached-consistent/,
      ],
      [
        django("'a:1', 'BACKEND': 'x.memcached.PyMemcacheCache'"),
        /uses no ring/,
      ],
      ["config.cache_store = :mem_cache_store, 'a:1'", /dialect dalli/],
      [";session.save_handler = memcache\nsession.save_path = a:1", /^$/],
    ]
  ) {
    assert.match(warningsFor(text), advice, text);
    assert.equal(warningsFor(text, { dialect: dalli() }), "");
  }
});

test("a file in no known format is called that, and its lines can be chosen", () => {
  for (
    const [text, pool] of [
      [
        'const m = new Memcached(["a:1", "b:2"]); // "z:9"\nexports = m;',
        "line-1",
      ],
      ['ttl = 5\nservers = { "a:1", "b:2" }', "line-2"],
      ['var servers = [\n  "a:1",\n  "b:2",\n];', "line-2-3"],
      [
        "<c>\n <s>a:1</s>\n <s>b:2</s>\n <!--\n z:9 -->\n<password>hunter:2</password></c>",
        "line-2-3",
      ],
      [
        "/* z:9 */\n{ nodes: [{host: 'a', port: 1}, {host: 'b', port: 2}], f() {} }",
        "line-2",
      ],
      [
        "daemonize yes\nport 6379\nrequirepass hunter:2\npeers a:1 b:2",
        "line-4",
      ],
    ]
  ) {
    const message = messageOf(() => readPool(text), text);
    assert.match(
      message,
      /format is not known.*--pool line-\d takes "a:1/,
      text,
    );
    assert.doesNotMatch(message, /hunter|z:9/);
    assert.equal(heardFor(text, EQUAL, { pool }), "");
  }
  const list = "[[\n a:1\n b:2\n]]";
  assert.match(heardFor(list, "a:1=1", { pool: "line-2" }), /line 3: left out/);
});

test("no part of a pool is left behind in another setting", () => {
  for (
    const text of [
      "MEMCACHED_HOST=a:1\nMEMCACHED_HOST_2=b:2",
      "servers[] = a:1\nservers[] = b:2",
      "memcached:\n  servers: [a:1, b]\n  default_port: 2",
    ]
  ) assert.equal(heardFor(text, EQUAL), "", text);
  heardFor("Name,Private IP,Port,Password\n,a,1,x\n,b,2,y", EQUAL);
  heardFor(
    'name = "w"\n[vars]\nORIGINS = ["https://a", "https://b"]',
    "https://a=1 https://b=1",
  );
  for (
    const [text, cause] of [
      [
        '[a]\nORIGINS = ["https://a"]\nX = 1\n[b]\nORIGINS = ["https://b"]',
        /several pools/,
      ],
      ["memcached.servers=a:1\n%prod.memcached.servers=b:2", /several pools/],
      [
        '{"vars":{"ORIGINS":"https://a,https://b"},"dev":{"ORIGINS":"a:1,b:2"}}',
        /several pools/,
      ],
      [
        `${django("['a:1']")}CACHES['default']['LOCATION'] += ['b:2']`,
        /changes LOCATION/,
      ],
    ]
  ) assert.match(messageOf(() => readPool(text), text), cause);
});

test("lines can be chosen wherever no setting can be read", () => {
  for (
    const [text, pool] of [
      ["module.exports = {\n  servers: ['a:1',\n    'b:2'],\n}", "line-2-3"],
      ["name: @project.name@\nservers: a:1,b:2", "line-2"],
      ["<?php\n$memcached_servers = ['default' => ['a:1', 'b:2']];", "line-2"],
      ["pools{\n 'a:1',\n --[[\n 'z:9',\n ]]\n 'b:2' }", "line-2-6"],
    ]
  ) assert.equal(heardFor(text, EQUAL, { pool }), "", text);
  heardFor('t{ ["a:1"] = 5, ["b:2"] = 3 }\nend{', "a:1=5 b:2=3", {
    pool: "line-1",
  });
  const xml =
    '<a nodes="n1:10.0.0.1:1"/>\n<p name="password" value="hunter:2"/>';
  assert.match(messageOf(() => readPool(xml)), /line-1 takes "10.0.0.1:1"$/);
});
