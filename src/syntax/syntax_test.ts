// Holds each parser to a well-kept library, on seeded inputs.
import { parse as parseWithCsvParse } from "csv-parse/sync";
import dotenv from "dotenv";
import fc from "fast-check";
import jsonc from "jsonc-parser";
import assert from "node:assert/strict";
import { test } from "node:test";
import { KetamaError } from "../base/error.ts";
import { SEEDED } from "../test_support.ts";
import { Context } from "./context.ts";
import { parseCsv, splitRow } from "./csv.ts";
import { findColumns, readHeader } from "./header.ts";
import { parseJson } from "./json.ts";
import { lookUp } from "./tree.ts";
import { parseVariables } from "./variables.ts";

const context = new Context("the file");
const span = (text) => ({ text, line: 1 });
const textOf = (pieces, maxLength = 6) =>
  fc.array(fc.constantFrom(...pieces), { maxLength })
    .map((chosen) => chosen.join(""));
const lineEnds = fc.constantFrom("\n", "\r\n");

function plain({ value }) {
  if (Array.isArray(value)) return value.map(plain);
  if (!(value instanceof Map)) return value;
  return Object.fromEntries([...value].map(([k, tree]) => [k, plain(tree)]));
}

test("CSV is read as csv-parse reads it", () => {
  const cell = fc.oneof(
    textOf("ab1 é#'"),
    textOf([..."a ,;\t|\n", '""']).map((text) => `"${text}"`),
    textOf('a"').map((text) => `x${text}`),
  );
  const rows = fc.array(fc.array(cell, { minLength: 2, maxLength: 5 }));
  const delimiters = fc.constantFrom(...",;\t|");
  fc.assert(
    fc.property(rows, delimiters, lineEnds, (rows, delimiter, end) => {
      const text = rows.map((cells) => cells.join(delimiter) + end).join("");
      const expected = parseWithCsvParse(text, {
        delimiter,
        relax_column_count: true,
        relax_quotes: true,
      });
      const read = [...parseCsv(span(text), { delimiter })];
      assert.deepEqual(read.map(({ cells }) => cells), expected);
      let line = 1;
      for (const row of read) {
        assert.deepEqual(splitRow(row.text, delimiter), row.cells);
        assert.equal(row.line, line);
        line += row.text.split("\n").length;
      }
    }),
    { ...SEEDED, numRuns: 500 },
  );
});

test("variables are read as dotenv reads them", () => {
  const value = fc.oneof(
    textOf("ab1:,/=@$!(é-").map((text) => `x${text}x`),
    textOf([..."a #=',;(\n", "\\n", "B="]).map((text) => `"${text}"`),
    textOf('a #=",;(\n').map((text) => `'${text}'`),
    fc.constantFrom("", "(a", "a b", "`a'b`"),
  );
  const line = fc.tuple(
    fc.constantFrom("", "export ", "# note\n", "\n"),
    fc.constantFrom("=", " = "),
    value,
    fc.constantFrom("", " ", " # note"),
  );
  fc.assert(
    fc.property(fc.array(line), (lines) => {
      const text = lines.map(([before, sign, value, after], i) =>
        `${before}NAME_${i}${sign}${value}${after}\n`
      ).join("");
      const { tree, otherLines } = parseVariables(span(text), context);
      assert.deepEqual(plain(tree), { ...dotenv.parse(text) });
      assert.deepEqual(otherLines, []);
    }),
    { ...SEEDED, numRuns: 500 },
  );
});

test("INI sections nest, and a broken value spoils no other", () => {
  const { tree, otherLines } = parseVariables(
    span(`a = "x\nb = "y" ; note\n[filter:cache]\nc =\n  1\n  2\nd: 3\nd = 4
flag\n[[e]]\nf=1\n[[e]]\nf=2,\\\n 3`),
    context,
  );
  assert.deepEqual(plain(tree), {
    a: '"x',
    b: "y",
    "filter:cache": { c: "\n  1\n  2", d: "4" },
    e: [{ f: "1" }, { f: "2,\n 3" }],
  });
  assert.match(lookUp(tree, "a").error.rule, /never closed/);
  assert.equal(lookUp(tree, "b").error, undefined);
  assert.match(lookUp(tree, "filter:cache", "d").error.rule, /on line 7/);
  assert.deepEqual(otherLines.map(({ line }) => line), [9]);
});

test("JSON with comments is read or refused as jsonc-parser does", () => {
  const gap = fc.constantFrom("", " ", "\n", "/* ] */", '// "\n', "/**/");
  const slip = fc.constantFrom("", "", ",", ",", '"', "]", "/", "/*", "x", "0");
  const written = fc.tuple(fc.json({ maxDepth: 3 }), gap, slip, fc.nat())
    .map(([json, gap, slip, place]) => {
      const tokens = json.match(/"(?:[^"\\]|\\.)*"|[^"[\]{},:]+|./g);
      tokens.splice(place % (tokens.length + 1), 0, slip);
      return gap + tokens.join(gap) + gap;
    }).filter((text) => !text.includes("__proto__"));
  const verdicts = new Set();
  fc.assert(
    fc.property(written, (text) => {
      const errors = [];
      const expected = jsonc.parse(text, errors, { allowTrailingComma: true });
      const read = () => plain(parseJson(span(text), context));
      verdicts.add(errors.length > 0);
      if (errors.length > 0) assert.throws(read, KetamaError);
      else assert.equal(JSON.stringify(read()), JSON.stringify(expected));
    }),
    { ...SEEDED, numRuns: 1000 },
  );
  assert.equal(verdicts.size, 2);
});

test("a header is found with any delimiter, and a row of data is none", () => {
  const match = (titles) => {
    const columns = findColumns(titles, { key: [/^key$/, /^id$/], n: [/^n$/] });
    return columns.key === undefined ? undefined : columns;
  };
  for (const delimiter of "\t,;| ") {
    assert.deepEqual(readHeader(["id", '"n"', "key"].join(delimiter), match), {
      delimiter,
      titles: ["id", "n", "key"],
      columns: { key: 2, n: 1 },
    });
  }
  for (const line of ["key", "key,12", "a,b"]) {
    assert.equal(readHeader(line, match), undefined);
  }
});
