#!/usr/bin/env node
// The installed command. "#bin" in package.json is the source for Bun, and the
// built JavaScript for Node.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import process from "node:process";

if (existsSync(new URL(import.meta.resolve("#bin")))) {
  await import("#bin");
} else {
  // Bun builds nothing when it installs from git, yet obeys the first line.
  const { status, error } = spawnSync("bun", process.argv.slice(1), {
    stdio: "inherit",
  });
  if (error) {
    console.error(
      "Cannot start ketama: it was installed unbuilt, and bun is not on the " +
        "PATH; run it with bunx --bun ketama, or install it with npm",
    );
  }
  process.exitCode = status ?? 2;
}
