import assert from "node:assert/strict";
import { test } from "node:test";
import { parseServers, Ring } from "../../mod.ts";
import { carbon, hashring, nginx } from "../dialects/mod.ts";
import { assertRefused } from "../test_support.ts";
import { brief, consoleWarnings, messageOf } from "./test_support.ts";

const EQUAL = "a:1=1 b:2=1";
const UNEQUAL = "a:1=5 b:2=3";

/** Texts with one reading, by what they are read as. */
const QUIET = {
  [EQUAL]: [
    ...['["a:1",/* "z:9", */"b:2",] // x', "Pool:\n\n```text\na:1\nb:2\n```\n"],
    ...["a:1,b:2", "a:1; b:2;", "a:1 b:2", '"a:1", "b:2"', "a:1,\nb:2"],
    ...["a:1#x\nb:2 // y", "// z:9\na:1\n;c:3\n ; d:4 1\nb:2", "[a:1, b:2]"],
    ...["- a:1\n- 'b:2'\n", "---\nservers:\n  - a:1 # x\n  - b:2\n...\n"],
    ...["A=a:1,b:2", 'export A="a:1 b:2" # x', "A = 'a:1;b:2';", "A=(a:1 b:2)"],
    ...[
      'path = "a:1,b:2" ; live',
      "a.path=a:1;b:2 ; it's live",
      "A=a:1 ; b:2",
      'a = "a:1 ; b:2"',
    ],
    ...['A="a:1\nb:2"', 'A="a:1\\nb:2"', "A=a:1,\\\n  b:2", '$env:A="a:1,b:2"'],
    ...['A=\'["a:1","b:2"]\'', 'A="[\\"a:1\\",\\"b:2\\"]"', 'A="a:1","b:2"'],
    ...[
      '[cache]\n; x\nservers = [\n  "a:1",\n  "b:2"\n]\n',
      '# x\n["a:1","b:2"]',
    ],
    ...[
      '{"servers":["a:1","b:2"]}',
      '["a:1,b:2"]',
      '[{"Address":"a:1"},"b:2"]',
    ],
    ...[
      '[{"hostname":"a","port":"1","zone":"x"},{"ip":"b","port":2,"weight":null}]',
    ],
    ...[
      "tcp://a:1,MEMCACHE://b:2/",
      "u:p@a:1,v:q@b:2",
      "memcached://u:p#,;$x@a:1 b:2",
    ],
    ...[
      "host,port\na,1\nb,2",
      "redis_host,redis_port\na,1\nb,2",
      '{"nodes":["a:1","b:2"]}',
      "host,port\na,1.0\nb,2.0",
      "Port;Server\r\n1;a\r\n2;b\r\n",
      "host port\na 1\nb  2",
    ],
    "| host | port |\n|---|---|\n| a | 1 |\n| b | 2 |",
  ],
  [UNEQUAL]: [
    ...[
      "5 a:1\n3 b:2",
      "5MB,a:1\n3 MB,b:2",
      "| server | weight |\n|---|---|\n| a:1 | 5 |\n| b:2 | 3 |",
    ],
    ...["a:1:5,b:2:3", "a:1:5 b:2:3", "a:1 5, b:2 3", "a:1: 5\nb:2: 3"],
    ...[
      "a:1 weight=5\nb:2 weight=3",
      "Host Name Weight\na:1 5\nb:2 3",
      "name,port,weight\na,1,5\nb,2,3",
      ";a:1;5\n;b:2;3",
      "a:1;5\n;c:3;9\nb:2;3",
    ],
    ...["a:1:5,b:2:3\n", "- a:1:5\n- b:2:3", '{"a:1":5,"b:2":"3"}'],
    ...['{"a:1":{"weight":5},"b:2":{"weight":3}}', '[{"a:1":5},{"b:2":3}]'],
    ...['[["a:1",5],["b:2",3]]', '[["a",1,5],["b",2,3]]', '["a:1:5","b:2:3"]'],
    '{"x":{"host":"a","port":1,"weight":5},"y":{"address":"b:2","weight":3}}',
    'session.save_path = "tcp://a:1?persistent=1&weight=5, tcp://b:2?weight=3"',
    ...["weight,port,host\n5,1,a\n3,2,b", "Weight\tAddress\n5\ta:1\n3\tb:2"],
    '"IP Address","Port","Memory (MB)",\n"a","1","5",\n"b","2","3",',
    ...[
      ";host;port;weight\n;a;1;5\n;b;2;3",
      "host;port;weight\na;1;5\n;c;3;9\nb;2;3",
    ],
  ],
  "10.0.0.1=1 10.0.0.2=1": ["10.0.0.1,10.0.0.2", "10.0.0.1 10.0.0.2"],
  "a.example=600 b.example=2048": ["a.example 600\nb.example 2048"],
  "a=11211": ['[{"host":"a","weight":11211}]'],
  "a:1=1/x b:2=2/y": [
    "a:1:1 x, b:2:2 y",
    "name,host,port,weight\nx,a,1,1\ny,b,2,2",
  ],
  "[::1]:1=1 [fd00::2]:2=1": [
    ...["[::1]:1,[fd00::2]:2", "host,port\n::1,1\n[fd00::2],2"],
    "tcp://[::1]:1 tcp://[fd00::2]:2",
  ],
  "http://a:1=1 https://b/x=1": ["http://a:1, https://b/x"],
  "/run/memcached.sock=1": ["/run/memcached.sock", "tcp:///run/memcached.sock"],
  "https://a=2 http://b/?x=1=1": ["https://a?weight=2 http://b/?weight=1&x=1"],
  "./memcached.sock=1": ["./memcached.sock"],
  "unix:/tmp/a=1": ["unix:/tmp/a"],
};

for (const [pool, texts] of Object.entries(QUIET)) {
  test(`every way to write ${pool} reads as it, and quietly`, () => {
    for (const text of texts) {
      const heard = consoleWarnings(() =>
        assert.equal(brief(parseServers(text)), pool, text)
      );
      assert.deepEqual(heard, [], text);
    }
  });
}

const GUESSES = [
  ["Production\na:1\nb:2", EQUAL, /line 1: skipped "Production"/],
  ["Production\na:1\t5\nb:2\t3", UNEQUAL, /skipped "Production"/],
  ["Производство\n======\na:1\nb:2", EQUAL, /skipped "Производство"/],
  ["[cache 2]\na:1\nb:2", EQUAL, /skipped "\[cache 2\]"/],
  ["Pool = live\na:1\nb:2", EQUAL, /skipped/],
  [
    "production\na:1\nb:2",
    `production=1 ${EQUAL}`,
    /line 1: took "production"/,
  ],
  ["cache-3\na:1\nb:2", `cache-3=1 ${EQUAL}`, /took "cache-3"/],
  ["Live\n10.0.0.1", "Live=1 10.0.0.1=1", /took "Live"/],
  ["a:1\nStaging\nb:2", "a:1=1 Staging=1 b:2=1", /line 2: took "Staging"/],
  ["10.0.0.1,6379", "10.0.0.1=6379", /6379 as the weight .* 10.0.0.1:6379/],
  ["a 7000\nb 7001", "a=7000 b=7001", /b:7001/],
  ["::1 8080", "::1=8080", /\[::1\]:8080/],
  ['[["a",11211]]', "a=11211", /a:11211/],
  [";a:1\n;b:2", EQUAL, /not taken for a comment/],
  ["a:1:1,b.example", "a:1=1/b.example", /for a name/],
  ['[{"host":"a","tcpPort":1}]', "a=1", /left out "tcpPort"/],
  ["a:1:1 x\nb:2:1 y:3", "a:1=1/x b:2=1/y:3", /for the name of "b:2"/],
  ["mc1,mc2", "mc1=1 mc2=1", /each part/],
  ["a:11211-11213", "a:11211-11213=1", /its port is not one/],
  ["a:112111", "a:112111=1", /its port is not one/],
  ["a:1 5\n!b:2 3", "a:1=5 !b:2=3", /a comment starts with #/],
  ["/srv/pool", "/srv/pool=1", /socket/],
  ["tcp://a:1\t5\n", "a:1=5", /read "tcp:\/\/a:1" as "a:1"/],
  [
    "host,port,share\na,1,5\nb,2,3",
    UNEQUAL,
    /under "share" for weights; .* is 1/,
  ],
  ["server,share\na:1,5\nb:2,3", UNEQUAL, /under "share" for weights; .* is 1/],
  [
    "Adresse;Gewicht\na:1;5\nb:2;3",
    UNEQUAL,
    /for weights; if every weight is 1/,
  ],
  ...["server,rack", "Host;Zone ID", "server id", "cache,shard"].map((
    header,
  ) => [
    `${header}\na:1 7\nb:2 12`.replace(/(?<=\d) /g, /[,; ]/.exec(header)[0]),
    EQUAL,
    /left out the columns/,
  ]),
  [
    'id,host,port,note\n1,a,1,"x,\ny"\n2,b,2,#N/A',
    EQUAL,
    /left out the columns "id", "note"/,
  ],
  ["a:1\t5\nb:2\t3\nTotal\t8", UNEQUAL, /line 3: skipped "Total"/],
  ['a:1,5MB\nb:2,3MB\nGrand total:,"8 MB"', UNEQUAL, /holds the sum/],
  ["host,port,weight\na,1,5\nb,2,3\nTOTAL,,8", UNEQUAL, /holds the sum/],
  ["a:1 5\nb:2 3\n合计 8", UNEQUAL, /holds the sum/],
  ["server,rack\na:1,7\nb:2,9\nTotal,16", EQUAL, /row of totals/],
  ['{"hosts":["a"],"port":1}', "a:1=1", /for the servers' port/],
  ["1 a:1\n2 b:2", "a:1=1 b:2=2", /if they only count the lines/],
  ["alpha, beta,gamma", "alpha=1 beta=1 gamma=1", /each part/],
  ["USER=app\nSHARDS=a:1,b:2\nTTL=60", EQUAL, /took "SHARDS" for the pool/],
  ['[{"address":"a:1","backup":"b:2"}]', "a:1=1", /"backup"/],
  ['{"servers":["a:1"],"spare":["b:2"]}', "a:1=1", /left out spare/],
  ["save_path = a:1,b:2 ; c:3", EQUAL, /what follows ; for a comment/],
  ["a:1 ; c:3\nb:2", "a:1=1 c:3=1 b:2=1", /took ; for a separator/],
  ["Production\n# a:1\n# b:2", "Production=1", /if it is a title/],
  ["10.0.0.256:1", "10.0.0.256:1=1", /four numbers up to 255/],
  ["10.0.1:1", "10.0.1:1=1", /four numbers up to 255/],
  ["a：1，b：2", "a：1，b：2=1", /in ASCII/],
  ["a:11:user:word", "a:11:user:word=1", /"a:11:…" as written/],
  ["- a:1\n---\n- b:2", EQUAL, /line 2: .* for one pool/],
  ['{"mc1":11211}', "mc1=11211", /mc1:11211/],
  ...['"enabled":false', '"down":true', '"Status":"RETIRED"'].map((field) => [
    `[{"address":"a:1","enabled":true},{"address":"b:2",${field}}]`,
    EQUAL,
    /^[^\n]*kept a server in spite of[^\n]*$/,
  ]),
  ['{"timeout":5}', "timeout=5", /took "timeout"/],
];

test("a guess goes to onWarning, or else to the console", () => {
  for (const [text, pool, pattern] of GUESSES) {
    const heard = consoleWarnings(() =>
      assert.equal(brief(parseServers(text)), pool, text)
    );
    assert.match(heard.join("\n"), pattern, text);
    const warnings = [];
    const onWarning = ({ line, message }) =>
      warnings.push(`ketama: line ${line}: ${message}`);
    assert.deepEqual(
      consoleWarnings(() => Ring.parse(text, { onWarning })),
      [],
    );
    assert.ok(heard.every((each) => warnings.includes(each)), text);
  }
});

test("the console hears nothing of libketama, and is not flooded", () => {
  assert.deepEqual(
    consoleWarnings(() => parseServers("a:1\t600\na:1\t30")),
    [],
  );
  const heard = consoleWarnings(() => parseServers("a:0\n".repeat(500)));
  assert.deepEqual([heard.length, heard.at(-1)], [11, "ketama: and 490 more"]);
});

const REFUSED = [
  [/line 1: .* never filled in/, [
    ...["$HOST:1", "${HOST}:1\t1\n", "a:$PORT", "a:1 $WEIGHT", "$(HOST):1"],
    ...[
      "{{ .Host }}:1",
      "{% for a in b %}",
      "<%= host %>:1",
      "%HOST%:1",
      ":11211",
    ],
    ...["undefined", "undefined:1", "a:undefined", 'A="$B"', '["${HOST}:1"]'],
    ...['[{"host":"a","port":"$PORT"}]', "tcp://u:p@$HOST:1", "a:1,$MORE"],
  ]],
  [/the file's text, not its name/, [
    ...["./pool.servers", "pool.txt\n", "../pool", "/etc/ketama/servers"],
    ...["C:\\My Files\\pool", "config/pool", "~/pool", "file:///srv/pool"],
    ...["/run/secrets/pool.json", "nutcracker.yml", "POOL=./pool.servers"],
  ]],
  [/not valid JSON/, [
    ...['["a:1",,]', '["a:1"', "['a:1']", '{"a:1":1', '["a:1" "b:2"]'],
    ...['["a:1"] b:2', '["a:1\nb:2"]', "[“a:1”]"],
  ]],
  [/a pool must be a list such as/, ["[\n1]", '["a:1", null]', '{"a:1":[1]}']],
  [/in an object only once, found "a:1"/, ['{"a:1":1,"a:1":2}']],
  [/write weight/, [
    '[{"address":"a:1","wieght":2}]',
    "tcp://a:1?x=1&wieght=2",
  ]],
  [/what wrote it failed/, ["ERROR\r\n", "Unauthorized", "POOL=Array"]],
  [/line 2: A is also set on line 1/, ["A=a:1\nA=b:2"]],
  [/write each server as HOST:PORT/, [
    "a:1,mc2",
    "a:1 (old)",
    "a,1,5",
    "a:1*2",
  ]],
  [/no servers/, ["[]", "{}", "A=", "host,port", "[object Object]"]],
  [/on all lines or none/, [
    ...[
      "a:1:5,b:2",
      "a:1:5 b:2",
      "a:1 b:2 5",
      "a:1:1 x\nb:2:1,y:3",
      "- a:1\nb:2",
    ],
    "host,port,weight\na,1,5\nb,2,",
  ]],
  [/a port must be a whole number/, [
    "host,port\na,x",
    "host,port\na,",
    '[{"host":"a","port":0}]',
  ]],
  [/one port/, ["host,port\na:1,2"]],
  [/one weight/, ["tcp://a:1?weight=2 3"]],
  [/the 2 cells that the header names/, ["host,port\na,1,b,2"]],
  [/an address, then a weight/, [
    ...["a:1|b:2", "a:1b:2", "a:1/b:2", "a:1\\nb:2", "1,a:1,5"],
    ...[
      "a:1\n!b:2",
      "a:1\n/* b:2 */",
      "a:1\n-- b:2",
      "a:1\nREM b:2",
      "cache[1-3]:1",
    ],
    ...[
      "[a:1, b:2",
      "http://a:1http://b:2",
    ],
  ]],
  [/a weight must be a whole number/, [
    "web1 10.0.0.1\nweb2 10.0.0.2",
    "a,1,5",
    "a:1 rack4",
    "a:1,1e3",
  ]],
  [/a title must stand above all the servers/, ["[live]\na:1\n[test]\nb:2"]],
  [/choose one with --pool: A, B;/, ["A=a:1\nB=b:2"]],
  [/with no pool/, ["HOST=a\nPORT=1", "NODE_ENV=production", '{"user":"a"}']],
  [/must be the sum of the weights, 8/, [
    "a:1 5\nb:2 3\nTotal 9",
    "a:1 5\nb:2 3\nTotal",
  ]],
  [/a spreadsheet's error/, [
    "#REF!\t5\na:1\t3",
    "a:1,#N/A",
    'host,port\na,1\n"#NAME?",2',
  ]],
  [/its format is not known/, [
    "{a: 1}",
    "cache: 11211",
    "server a:1;",
    "A=a:1\nb:2",
  ]],
  [/is never closed/, ['A="a:1,b:']],
  [/readPool/, [
    "upstream a {\n  server a:1;\n}",
    "a:\n  listen: b:1\n  servers:\n  - a:1:1",
    '{"nodeLocator":"ketama","nodes":[]}',
  ]],
];

test("what cannot be a pool is refused by its cause", () => {
  for (const [cause, texts] of REFUSED) {
    for (const text of texts) {
      const message = messageOf(() => parseServers(text), text);
      assert.match(message, cause, `${text}: ${message}`);
    }
  }
});

test("a weight that goes by its name may be left out, with a warning", () => {
  const warnings = [];
  const servers = parseServers("tcp://a:1?weight=5,tcp://b:2", {
    onWarning: ({ message }) => warnings.push(message),
  });
  assert.equal(brief(servers), "a:1=5 b:2=1");
  assert.deepEqual(warnings, ['"b:2" has no weight, and so gets 1']);
});

test("the dialect decides what else a server has", () => {
  const read = (text, dialect) => parseServers(text, { dialect });
  assert.equal(
    brief(read("a:2004:x, a:2104:1", carbon())),
    "a:2004:x=1 a:2104:1=1",
  );
  assert.deepEqual(read('{"a:1":{"vnodes":200}}', hashring()), [
    { address: "a:1", weight: 1, vnodes: 200 },
  ]);
});

test("slips in the options give the meant ring or an error", () => {
  assert.equal(Ring.parse("a:1", nginx()).dialect.name, "nginx");
  assert.equal(
    brief(Ring.parse("A=a:1\nB=b:2", { pool: "B" }).servers),
    "b:2=1",
  );
  assertRefused(() => Ring.parse("A=a:1", { pool: "B" }), "invalid-file");
  assert.equal(["a:1", "b:2"].map(parseServers).length, 2);
  assert.equal(parseServers("a:1", { region: "eu" }).length, 1);
  for (
    const options of [{ quirk: true }, { onwarning() {} }, { dialect: nginx }]
  ) {
    assertRefused(() => parseServers("a:1", options), "invalid-option");
  }
  assertRefused(() => parseServers(["a:1"]), "invalid-file", /JSON.stringify/);
  assertRefused(
    () => parseServers(undefined),
    "invalid-file",
    /variable is set/,
  );
});

test("nesting and long lists have limits", () => {
  for (
    const text of [
      "[".repeat(100_000),
      '{"a":'.repeat(100_000),
      "a:1,".repeat(65_536),
      JSON.stringify(Array(65_536).fill("a:1")),
      `[${"[],".repeat(600_000)}[]]`,
    ]
  ) assertRefused(() => parseServers(text), "limit-exceeded");
});
