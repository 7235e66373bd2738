import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

/** Whether a module is the one that the runtime was told to run. */
export function isEntryPoint(meta: { url: string; main?: boolean }): boolean {
  if (meta.main !== undefined) return meta.main;
  // Node 20 has no `import.meta.main`. Its argument may be a link, or lack `.js`.
  try {
    const started = createRequire(meta.url).resolve(resolve(process.argv[1]));
    return realpathSync(started) === realpathSync(fileURLToPath(meta.url));
  } catch {
    // No file was run, as under `node --eval`.
    return false;
  }
}
