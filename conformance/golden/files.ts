import { refuse } from "../../src/base/error.ts";
import type { WeightedServer } from "../../src/continuum/pool.ts";
import { isPlainRecord } from "../../src/dialects/value_rules.ts";
import { serverFile } from "../ports/adapter.ts";
import equal61 from "./couchbase/equal-61.config.json" with { type: "json" };
import twelveUnsorted from "./couchbase/twelve-unsorted.config.json" with { type: "json" };
import { cases as downCases } from "./down.ts";
import { goldenCases } from "./mod.ts";
import { cases as vbucketCases } from "./vbucket.ts";
import bare4096 from "./vbucket/bare-4096.config.json" with { type: "json" };
import bare64 from "./vbucket/bare-64.config.json" with { type: "json" };
import envelope1024 from "./vbucket/envelope-1024.config.json" with { type: "json" };

const CONFIGS: Record<string, unknown> = {
  "couchbase/equal-61": equal61,
  "couchbase/twelve-unsorted": twelveUnsorted,
  "vbucket/bare-4096": bare4096,
  "vbucket/bare-64": bare64,
  "vbucket/envelope-1024": envelope1024,
};

/** JSON with a line for each server and each vector. */
function formatCase(golden: object): string {
  const fields = Object.entries(golden).map(([name, value]) => {
    const text = Array.isArray(value)
      ? `[\n${value.map((row) => "  " + JSON.stringify(row)).join(",\n")}\n ]`
      : JSON.stringify(value);
    return ` "${name}": ${text}`;
  });
  return `{\n${fields.join(",\n")}\n}\n`;
}

/** What the three kinds of recording have in common. */
interface Recording {
  readonly id: string;
  readonly servers?: readonly WeightedServer[];
  readonly serverFile?: string;
  readonly options?: Readonly<Record<string, unknown>>;
  readonly down?: readonly string[];
  readonly roundRobin?: readonly string[];
  readonly vectors: readonly (readonly [key: string, address: string | null, ...unknown[]])[];
}

/** The text of each of a recording's files, by its extension. */
type Files = Record<string, string | undefined>;

function jsonFiles(golden: Recording): Files {
  return {
    json: formatCase(golden),
    servers: golden.serverFile && serverFile(golden.servers!),
  };
}

function formatRows(rows: readonly (readonly unknown[])[]): string | undefined {
  return rows.map((row) => row.join("\t") + "\n").join("") || undefined;
}

function settingRows({ options = {}, down = [] }: Recording): unknown[][] {
  const rows = Object.entries(options).flatMap(([name, value]) =>
    isPlainRecord(value)
      ? Object.entries(value).map((pair) => [name, pair.join("=")])
      : [[name, value]]
  );
  return [...rows, ...down.map((address) => ["down", address])];
}

/** Nothing is quoted or escaped. A key may hold a tab, so the last one ends it. */
function tsvFiles(golden: Recording): Files {
  const { servers = [], vectors, roundRobin = [] } = golden;
  const answers = vectors.filter(([key]) => !roundRobin.includes(key))
    .map(([key, address]) => [key, address ?? "-"]);
  const pool = servers.map(({ address, weight, name }) =>
    name === undefined ? [address, weight] : [address, weight, name]
  );
  return {
    tsv: formatRows(answers),
    servers: formatRows(pool),
    options: formatRows(settingRows(golden)),
  };
}

const FORMATS = { json: jsonFiles, tsv: tsvFiles };
export type GoldenFormat = keyof typeof FORMATS;

function allFiles(format: GoldenFormat): Map<string, string> {
  const files = new Map<string, string>();
  for (const golden of [...goldenCases(), ...vbucketCases, ...downCases] as Recording[]) {
    for (const [extension, text] of Object.entries(FORMATS[format](golden))) {
      if (text !== undefined) files.set(`${golden.id}.${extension}`, text);
    }
  }
  for (const [id, config] of Object.entries(CONFIGS)) {
    files.set(`${id}.config.json`, JSON.stringify(config) + "\n");
  }
  return files;
}

function folderOf(path: string): string {
  return path.split("/")[0];
}

/** The text of each file in the folders beside this module, or in one, by relative path. */
export function goldenFiles(folder?: string, format: GoldenFormat = "json"): Map<string, string> {
  const all = allFiles(format);
  if (folder === undefined) return all;
  const files = new Map([...all].filter(([path]) => folderOf(path) === folder));
  if (files.size > 0) return files;
  const folders = new Set([...all.keys()].map(folderOf));
  refuse("invalid-option", {
    action: "write golden files",
    rule: `the dialect must be one of ${[...folders].join(", ")}`,
    found: folder,
    remedy: "for a dialect that no other program speaks, `ketama get` gives this library's answers",
  });
}
