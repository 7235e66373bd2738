// A snapshot as source code, for a runtime that cannot read a file. The same
// text is good JavaScript and good TypeScript.
import { Buffer } from "node:buffer";
import { readFile, stat } from "node:fs/promises";
import { refuse } from "../../src/base/error.ts";
import type { Dialect } from "../../src/continuum/dialect.ts";
import { LIBKETAMA } from "../../src/continuum/libketama.ts";
import { dialectCall } from "../../src/dialects/variants.ts";
import type { Ring } from "../../src/ring/ring.ts";
import { fileError } from "../../src/watch/read_file.ts";

const FIRST_LINE = "// Written by `ketama snapshot`. Do not edit it.";
/** How the bytes of a snapshot start. */
const MAGIC = "KTMS";

/** The call that makes a ring of a snapshot's `bytes`. */
export function loadingCall(dialect: Dialect): string {
  return dialect === LIBKETAMA
    ? "Ring.fromSnapshot(bytes)"
    : `Ring.fromSnapshot(bytes, { dialect: ${dialectCall(dialect)} })`;
}

/** Only the one dialect is imported, so that a bundler leaves out the others. */
function importsFor(dialect: Dialect): string {
  const core = 'import { Ring } from "@ketama/ketama";';
  if (dialect === LIBKETAMA) return core;
  const [maker] = dialectCall(dialect).split("(");
  return `${core}\nimport { ${maker} } from "@ketama/ketama/dialects";`;
}

/** An ES module whose default export is the ring. */
export function snapshotModule(ring: Ring): string {
  return `${FIRST_LINE}
// deno-fmt-ignore-file
${importsFor(ring.dialect)}

const base64 = "${Buffer.from(ring.snapshot()).toString("base64")}";

function decode() {
  // The runtime's own decoder is faster, but older runtimes and types lack it.
  const fromBase64 = Reflect.get(Uint8Array, "fromBase64");
  if (fromBase64) return fromBase64(base64);
  const text = atob(base64);
  const decoded = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) decoded[i] = text.charCodeAt(i);
  return decoded;
}

const bytes = decode();
export default ${loadingCall(ring.dialect)};
`;
}

/** A module is saved among source files, and a mistyped name must not replace one. */
export async function refuseToReplaceSource(path: string): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  // A device such as /dev/stdout may lead to a file, but is not replaced.
  if (!existing?.isFile() || path.startsWith("/dev/")) return;
  const text = await readFile(path, "latin1").catch((error) => {
    throw fileError(`write ${path}`, error);
  });
  const isSnapshot = text.includes(FIRST_LINE) || text.startsWith(MAGIC);
  if (isSnapshot || text.trim() === "") return;
  refuse("file-access", {
    action: `write ${path}`,
    rule: "it holds something other than a snapshot",
    remedy: "choose another name, or delete it first",
  });
}
