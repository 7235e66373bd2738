import fc from "fast-check";
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import {
  formatServers,
  KetamaError,
  MAX_FILE_BYTES,
  parseServers,
} from "../../mod.ts";
import { addresses, assertRefused, SEEDED, weighted } from "../test_support.ts";

const [A, B] = addresses(2);
const POOL = weighted(600, 300);
const CLEAN = `${A}\t600\n${B}\t300\n`;
const utf16 = (text) => Buffer.from(text, "utf16le");

function read(file, options) {
  const warnings = [];
  const servers = parseServers(file, {
    ...options,
    onWarning: ({ line, message }) => warnings.push(`${line}: ${message}`),
  });
  return { servers, warnings };
}

const AS_CLEAN = {
  "a byte-order mark": Buffer.from("\ufeff" + CLEAN),
  "a byte-order mark in a string": "\ufeff" + CLEAN,
  "UTF-16LE": utf16("\ufeff" + CLEAN),
  "UTF-16BE": utf16("\ufeff" + CLEAN).swap16(),
  "UTF-16LE with no mark": utf16(CLEAN),
  "UTF-16BE with no mark": utf16(CLEAN).swap16(),
  "CRLF": CLEAN.replaceAll("\n", "\r\n"),
  "CR": CLEAN.replaceAll("\n", "\r"),
  "no final line end": CLEAN.trim(),
  "blank lines and empty cells": `\n \n,,\n${A}\t600\n"";""\n\t\n${B}\t300\n`,
  "spaces and no-break spaces": `  ${A}   600 \n\u00a0${B}\u00a0300\u00a0\n`,
  "comments": `  # a\n${A}\t600 # b\n#${"c".repeat(300)}\n${B}\t300#d\n`,
  "code page bytes in comments": Buffer.from(`# café\n${CLEAN}`, "latin1"),
  "commas and semicolons": `${A},600,,\n${B}; 300;\n`,
  "a comma and a tab": `${A},\t600\n${B},\t300\n`,
  "quoted cells": `"# a, b",\n"${A}","600"\n"${B}\t300"\n`,
  "twemproxy's form": `${A}:600\n${B}:300\n`,
  "a zero fraction": `${A}\t600.0\n${B}\t300.00\n`,
  "one unit": `${A}\t600MB\n${B}\t300 mb\n`,
};
for (const [form, file] of Object.entries(AS_CLEAN)) {
  test(`a file with ${form} reads as clean`, () => {
    assert.deepEqual(parseServers(file), POOL);
  });
}

test("a header or a title is skipped with a warning", () => {
  for (
    const header of [
      "address\tweight",
      "host:port,memory",
      '"Adresse";"Gewicht"',
      "Memcached servers as of 2024-01-02 12:30",
      "Servers",
      "sep=;",
    ]
  ) {
    const { servers, warnings } = read(`${header}\n${CLEAN}`);
    assert.deepEqual(servers, POOL);
    assert.match(warnings.join(), /^1: skipped .* as a header$/);
  }
});

test("a line that could be a server is never skipped", () => {
  for (
    const line of [
      "localhost",
      "alpha",
      "alpha lots",
      "Alpha 1.5",
      "cache-a big one",
      "10.0.0.9:11211 heavy",
      "- 10.0.0.9:11211:1 alpha",
    ]
  ) {
    assert.throws(() => parseServers(`${line}\n${CLEAN}`), KetamaError, line);
  }
  const { servers, warnings } = read("server\nalpha\n");
  assert.equal(servers.length, 2);
  assert.match(warnings[0], /took "server" for an address/);
  assert.match(read(`Total\t900\n${CLEAN}`).warnings[0], /^1: took "Total"/);
});

test("with no weights all are 1, and an IPv6 address is never split", () => {
  const list = [A, "::1", "fe80::1:2", "[::1]:11211", "1:2:3:4:5:6:7:8", "/s"];
  assert.deepEqual(
    parseServers(list.join("\n")),
    list.map((address) => ({ address, weight: 1 })),
  );
});

test("twemproxy's form keeps IPv6 in brackets, sockets and names", () => {
  assert.deepEqual(parseServers("[::1]:11211:2\n/run/m.sock:3\na:1:4 alpha"), [
    { address: "[::1]:11211", weight: 2 },
    { address: "/run/m.sock", weight: 3 },
    { address: "a:1", weight: 4, name: "alpha" },
  ]);
});

test("a bad weight is refused with the file, the line and the text", () => {
  assert.throws(
    () => parseServers(`#\n${A}\t1\n${B}\t1.5\n`, { fileName: "pool.servers" }),
    {
      message: "Cannot read pool.servers, line 3: " +
        'a weight must be a whole number above 0, found "1.5"',
    },
  );
  for (
    const weight of [
      ...["1,500", '"1,500"', "1.000", "1 500", "0", "-3", "NaN", "1e3"],
      ...["0x10", "9007199254740993", "1 2", "600 apples"],
    ]
  ) {
    assertRefused(
      () => parseServers(`${A}\t1\n${B}\t${weight}\n`),
      "invalid-weight",
      /line 2: a weight must be/,
    );
  }
});

test("a file that cannot be read is refused by cause", () => {
  for (
    const [file, cause] of [
      [`${A}\t1\n${B}\n`, /line 2: a weight must be on all lines or none/],
      [`${A}\n${B}\t1\n`, /line 2: a weight must be on all lines or none/],
      [`${A}\t1GB\n${B}\t512MB\n`, /line 2: .*unit/],
      [`${A}\t1\n${B}\t512MB\n`, /line 2: .*unit/],
      [
        Buffer.from("café:1\t1\n", "latin1"),
        /line 1: an address must be printable/,
      ],
      ["a\u200b:1\t1\n", /an address must be printable/],
      [Buffer.from([0x7f, 69, 76, 70, 2, 1, 0, 0]), /it is binary/],
      [`${A}|600\n`, /an address, then a weight/],
      [",600\n", /an address, then a weight/],
      ["", /no servers/],
      ["# none\n", /no servers/],
      [42, /a string or bytes/],
    ]
  ) assertRefused(() => parseServers(file), "invalid-file", cause);
});

test("repeated and starved servers are kept, with a warning", () => {
  const { servers, warnings } = read(`${A}\t1000\n${B}\t1\n${A}\t1000\n`);
  assert.equal(servers.length, 3);
  assert.deepEqual(warnings, [
    `2: "${B}" gets no point`,
    `3: "${A}" is also on line 1`,
  ]);
});

test("where libketama silently differs, the warning gives both readings", () => {
  const warnings = (file) => read(file).warnings;
  assert.deepEqual(warnings(CLEAN.trim()), [
    `2: read as "${B}" weight 300, but libketama reads "${B}" weight 30`,
  ]);
  assert.match(warnings("\ufeff" + CLEAN)[0], /reads "\\ufeff10.0.0.1/);
  // The two readings differ only past what a message shows of an address.
  assert.match(
    warnings("a".repeat(90) + ":1,\t5\n")[0],
    /^1: .* libketama reads/,
  );
  assert.match(warnings(AS_CLEAN.CR)[0], /^2: .* libketama reads nothing/);
  for (const form of ["CRLF", "one unit", "commas and semicolons"]) {
    assert.equal(warnings(AS_CLEAN[form].replace(" ", "")).length, 0, form);
  }
});

test("quirks reproduces libketama's reading", () => {
  const quirks = (file) => parseServers(file, { quirks: true });
  for (
    const [field, weight] of [
      ["600", 60],
      ["600 \n", 60],
      ["600\t# a\n", 60],
      ["600\r\n", 600],
      ["600MB\n", 600],
      ["1GB\n", 1],
      ["1.5\n", 1],
    ]
  ) assert.deepEqual(quirks(`  ${A} ${field}`), [{ address: A, weight }]);
  assert.equal(quirks("\ufeff" + CLEAN)[0].address, "\ufeff" + A);
  assert.deepEqual(quirks(`#${"c".repeat(125)}\n${CLEAN}`), POOL);
  const long = "a".repeat(300);
  assert.deepEqual(quirks(`${long}\t12\n`), [{ address: long, weight: 12 }]);
  assert.equal(quirks(formatServers(addresses(200))).length, 200);
});

test("quirks refuses what libketama refuses or reads as garbage", () => {
  for (
    const line of [
      ...[`${A}\t6`, `${A}\t-5\n`, `${A}\t0\n`, `${A}\n`, "\r\n", "   \n"],
      ...["  # a\n", `#${"c".repeat(126)}\n`, `${A},5\n`],
    ]
  ) {
    assertRefused(
      () => parseServers(CLEAN + line, { quirks: true }),
      "invalid-file",
      /line 3: libketama/,
    );
  }
});

test("a file past a limit is refused", () => {
  for (const quirks of [false, true]) {
    for (
      const file of [
        new Uint8Array(MAX_FILE_BYTES + 1),
        "é".repeat(MAX_FILE_BYTES / 2 + 1),
        "a\t1\n".repeat(65_536),
      ]
    ) assertRefused(() => parseServers(file, { quirks }), "limit-exceeded");
  }
  assert.deepEqual(parseServers(CLEAN.padEnd(MAX_FILE_BYTES, "#")), POOL);
});

test("formatServers round-trips, also through libketama's reading", () => {
  const address = fc.oneof(
    fc.stringMatching(/^[\w[/][\w.:[\]/<>&"',;#-]{0,30}\w$/)
      .filter((address) => !address.startsWith("//")),
    fc.constantFrom("Servers", "server", "a:1:2", "7", "sep=", "ключ:1"),
  );
  const weight = fc.integer({ min: 1, max: Number.MAX_SAFE_INTEGER });
  fc.assert(
    fc.property(
      fc.array(fc.record({ address, weight }, { noNullPrototype: true }), {
        minLength: 1,
      }),
      fc.boolean(),
      (pool, quirks) =>
        assert.deepEqual(read(formatServers(pool), { quirks }).servers, pool),
    ),
    SEEDED,
  );
});

test("formatServers refuses what no file can hold", () => {
  for (
    const address of [
      "a b",
      "a\nb\t1",
      "#a",
      '"a"',
      "a,",
      "a\0",
      "\ud800",
      "//a",
      "$A:1",
      "tcp://a:1",
      "a:1,b:2",
    ]
  ) {
    assertRefused(() => formatServers([address]), "invalid-server");
  }
  assertRefused(() => formatServers([]), "invalid-file", /no servers/);
});

test("any bytes give servers or a KetamaError", () => {
  const piece = fc.constantFrom(
    ...[A, "a", "7", "0", ".", ":", "MB", "#", '"', ",", ";", "\t", " "],
    ...["\n", "\n", "\r", "\0", "\ufeff", "é", "[", "]", "/"],
  );
  const file = fc.oneof(
    fc.uint8Array(),
    fc.array(piece).map((pieces) => Buffer.from(pieces.join(""))),
  );
  fc.assert(
    fc.property(file, fc.boolean(), (bytes, quirks) => {
      try {
        const { servers } = read(bytes, { quirks });
        return servers.length > 0 &&
          servers.every(({ address, weight }) => address && weight >= 1);
      } catch (error) {
        return error instanceof KetamaError;
      }
    }),
    { ...SEEDED, numRuns: 5000 },
  );
});
