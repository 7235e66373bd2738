// After a crash, SQLite reads its log up to the first damaged byte, and drops the
// rest in silence. So commits are counted both in the database and in a file
// beside it. The file is written second, and so is never ahead of an intact database.
import * as fs from "node:fs";
import { refuse } from "../../../base/error.ts";
import { utf8 } from "../../../hash/key.ts";
import type { SqlEngine } from "../sql_tables.ts";
import { PRIVATE_FILE } from "./private_files.ts";

export const COMMITS_FILE = "commits";
/** SQLite's `user_version` has 31 bits, so the count goes round. */
const MODULUS = 2 ** 31;
const DIGITS = 10;

function isAhead(count: number, other: number): boolean {
  const lead = (count - other + MODULUS) % MODULUS;
  return lead > 0 && lead < MODULUS / 2;
}

/** Refuses a database that has lost commits, and counts those to come. */
export function countCommits(
  engine: SqlEngine,
  { path, exec }: { path: string; exec(sql: string): void },
): { transaction: SqlEngine["transaction"]; close(): void } {
  const [header] = engine.query("PRAGMA user_version");
  let count = (header as { user_version: number }).user_version;
  const noted = fs.existsSync(path) ? Number(fs.readFileSync(path, "utf8")) : 0;
  if (noted > 0 && isAhead(noted, count)) {
    refuse("damaged", {
      action: `use ${engine.name}`,
      rule:
        "it lacks writes that were acknowledged, so its log was damaged or the file was replaced",
      remedy:
        `restore the whole folder, fail over, or remove ${path} to go on without them`,
    });
  }
  const flags = fs.constants.O_WRONLY | fs.constants.O_CREAT;
  const file = fs.openSync(path, flags, PRIVATE_FILE);
  return {
    transaction(work) {
      const next = (count + 1) % MODULUS;
      engine.transaction(() => {
        work();
        exec(`PRAGMA user_version = ${next}`);
      });
      count = next;
      // As bytes: given text, Deno ignores the position.
      const line = utf8(`${String(count).padStart(DIGITS, "0")}\n`);
      fs.writeSync(file, line, 0, line.length, 0);
    },
    close: () => fs.closeSync(file),
  };
}
