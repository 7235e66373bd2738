import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { ROOT, tempDir } from "../src/test_support.ts";

/** The command that runs a module on the runtime that is running the tests. */
export function runtimeCommand(module) {
  // The packages are installed by now, and each start would check them again.
  const noInstall = "--node-modules-dir=manual";
  const flags = "Deno" in globalThis
    ? ["run", "-A", "--quiet", noInstall, "-c", join(ROOT, "deno.json")]
    : [];
  return [process.execPath, ...flags, join(ROOT, module)];
}

export const KETAMA = runtimeCommand("cli/main.ts");

export function run(command, { input = "", ...options } = {}) {
  // From a file: Deno's spawnSync deadlocks when input and output are both large.
  using dir = tempDir();
  writeFileSync(dir.file("input"), input);
  const args = ["-c", 'exec "$@" <"$0"', dir.file("input"), ...command];
  const { status, stdout, stderr, error } = spawnSync("sh", args, {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    timeout: 300_000,
    cwd: ROOT,
    ...options,
  });
  if (error) throw error;
  return { status, stdout, stderr };
}

/** Runs a command that must succeed, and gives its output. */
export function output(command, options) {
  const { status, stdout, stderr } = run(command, options);
  assert.equal(status, 0, `${command.join(" ")}\n${stdout}${stderr}`);
  return stdout;
}

/** A scratch folder with these files, in which `ketama` runs. */
export function workspace(files = {}) {
  const dir = tempDir();
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(dir.file(name), content);
  }
  const words = (args) => Array.isArray(args) ? args : args.split(" ");
  const ketama = (args, options) =>
    run([...KETAMA, ...words(args)], { cwd: dir.path, ...options });
  return {
    ...dir,
    ketama,
    output: (args, options) =>
      output([...KETAMA, ...words(args)], { cwd: dir.path, ...options }),
    assertRefuses(args, cause, options) {
      const { status, stdout, stderr } = ketama(args, options);
      assert.match(stderr, cause);
      assert.doesNotMatch(stderr, /\n\s+at /);
      assert.deepEqual([status, stdout], [2, ""]);
    },
  };
}
