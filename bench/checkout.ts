// Unpacks the code at a git ref beside this benchmark, so that both versions
// are given the same work.
import { execFileSync, spawnSync } from "node:child_process";
import {
  cpSync,
  mkdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../", import.meta.url));

interface Manifest {
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

/** The commit that a ref names; `undefined` if this clone has none. */
export function findCommit(ref: string): string | undefined {
  const { status, stdout } = spawnSync(
    "git",
    ["rev-parse", "--verify", "--end-of-options", `${ref}^{commit}`],
    { cwd: ROOT, encoding: "utf8" },
  );
  return status === 0 ? stdout.trim() : undefined;
}

function readManifest(root: string): Manifest {
  return JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
}

/** A new version of noble is a change to measure, so the commit keeps its own. */
function provideDependencies(root: string): void {
  const [ours, theirs] = [ROOT, root].map(readManifest);
  const areSame = Object.entries(theirs.dependencies ?? {})
    .every(([name, version]) => ours.dependencies?.[name] === version);
  if (areSame) {
    return symlinkSync(join(ROOT, "node_modules"), join(root, "node_modules"));
  }
  const manifest = {
    ...theirs,
    dependencies: { ...ours.dependencies, ...theirs.dependencies },
    devDependencies: ours.devDependencies,
  };
  writeFileSync(join(root, "package.json"), JSON.stringify(manifest));
  execFileSync(process.execPath, ["install", "--quiet"], { cwd: root });
}

/** Unpacks the commit within an empty folder, and gives the root of its code. */
export function checkOut(commit: string, folder: string): string {
  const [archive, root] = ["code.tar", "code"].map((name) =>
    join(folder, name)
  );
  mkdirSync(root);
  execFileSync("git", ["archive", "-o", archive, commit], { cwd: ROOT });
  // With its deno.json, Deno would rewrite the node_modules that it shares.
  execFileSync("tar", ["-xf", archive, "-C", root, "--exclude=deno.*"]);
  rmSync(join(root, "bench"), { recursive: true, force: true });
  cpSync(join(ROOT, "bench"), join(root, "bench"), { recursive: true });
  provideDependencies(root);
  return root;
}
