// An address is hashed as written, so it may hold a password or, with --quirks,
// a control character. The pool's reader notes each such address here, and all
// output passes through here. Going by a pattern instead would also change
// keys such as `user:alice@example.com`, which must come back as they went in.
import { Buffer } from "node:buffer";
import {
  escapeTerminalControls,
  hidePasswords,
} from "../../src/base/printable.ts";

/** Text that must not be printed, and what is printed in its place. */
const replacements = new Map<string, string>();

function asInJson(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

/** Keeps the password and the control characters of `text` out of all output. */
export function redactFromOutput(text: string): void {
  const hidden = hidePasswords(text);
  const shown = escapeTerminalControls(hidden);
  if (shown === text) return;
  // Servers mostly share their credentials, so one entry serves the pool.
  const hostStart = text.lastIndexOf("@") + 1;
  const host = text.slice(hostStart);
  const kept = hostStart > 0 && shown.endsWith(`@${host}`) ? host.length : 0;
  const cut = (whole: string): string => whole.slice(0, whole.length - kept);
  replacements.set(cut(text), cut(shown));
  if (asInJson(text) !== text) {
    replacements.set(asInJson(cut(text)), asInJson(cut(hidden)));
  }
}

export function redactText(text: string): string {
  for (const [secret, shown] of replacements) {
    text = text.replaceAll(secret, () => shown);
  }
  return text;
}

/** Latin-1 has a character for each byte, so keys that are not text survive. */
function asLatin1(data: string | Uint8Array): string {
  return Buffer.from(data).toString("latin1");
}

export function redactBytes(bytes: Uint8Array): Uint8Array {
  if (replacements.size === 0) return bytes;
  let text = asLatin1(bytes);
  for (const [secret, shown] of replacements) {
    text = text.replaceAll(asLatin1(secret), () => asLatin1(shown));
  }
  return Buffer.from(text, "latin1");
}
