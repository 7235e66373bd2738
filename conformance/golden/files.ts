import { refuse } from "../../src/base/error.ts";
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

function allFiles(): Map<string, string> {
  const files = new Map<string, string>();
  for (const golden of goldenCases()) {
    files.set(`${golden.id}.json`, formatCase(golden));
    if (golden.serverFile) files.set(`${golden.id}.servers`, serverFile(golden.servers));
  }
  for (const golden of [...vbucketCases, ...downCases] as { id: string }[]) {
    files.set(`${golden.id}.json`, formatCase(golden));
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
export function goldenFiles(folder?: string): Map<string, string> {
  const all = allFiles();
  if (folder === undefined) return all;
  const files = new Map([...all].filter(([path]) => folderOf(path) === folder));
  if (files.size > 0) return files;
  const folders = new Set([...all.keys()].map(folderOf));
  refuse("invalid-option", {
    action: "write golden files",
    rule: `they are recorded for ${[...folders].join(", ")}`,
    found: folder,
    remedy: "for a dialect that no other program speaks, `ketama get` gives this library's answers",
  });
}
