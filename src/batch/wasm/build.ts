// `deno task wasm`: assembles the module, and writes it to ../md5_wasm.ts.
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import loadWabt from "wabt";
import { MODULE_TEXT } from "./module.ts";

export const GENERATED_FILE: URL = new URL("../md5_wasm.ts", import.meta.url);

/** What the generated file should hold. */
export async function generate(): Promise<string> {
  const wabt = await loadWabt();
  const module = wabt.parseWat("md5.wat", MODULE_TEXT);
  module.validate();
  const base64 = Buffer.from(module.toBinary({}).buffer).toString("base64");
  return `// Written by \`deno task wasm\` from wasm/module.ts. Do not edit it.

/** The WebAssembly module, in base64. */
export const MD5_WASM: string =
  "${base64}";
`;
}

if (import.meta.main) writeFileSync(GENERATED_FILE, await generate());
