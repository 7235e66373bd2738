import process from "node:process";

/** The command that runs a module on the runtime that is being measured. */
export function runtimeCommand(module: string): string[] {
  const flags = "Deno" in globalThis ? ["run", "-A", "--quiet"] : [];
  return [process.execPath, ...flags, module];
}
