// Users' text as a message or a report may show it.

/** `memcached://` in `A=memcached://user:secret@host`. */
const SCHEME_END = "://";
/** `password=secret`, `redis_auth: secret` and `"token": "secret"`. */
const SECRET_FIELD =
  /((?:passw(?:or)?d|pwd|\bpass|secret|token|auth)["']?[ \t]{0,8}(?:=|:(?!\d{1,5}\b))[ \t]{0,8})\S.*/i;
/** Controls, marks that reorder or hide text, and lone surrogates. */
const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Cs}\u2028\u2029]/gu;

/** Hides `user:secret` before an `@`, and the value of a field like `password=`. */
export function hidePasswords(text: string): string {
  // A password may hold any character, so everything up to the last @ goes.
  const hostStart = text.lastIndexOf("@");
  const credentials = text.slice(0, Math.max(hostStart, 0));
  if (credentials.includes(":")) {
    const schemeEnd = credentials.indexOf(SCHEME_END);
    const hasScheme = schemeEnd >= 0 && schemeEnd === credentials.indexOf(":");
    const kept = hasScheme ? schemeEnd + SCHEME_END.length : 0;
    text = text.slice(0, kept) + "…" + text.slice(hostStart);
  }
  return text.replace(SECRET_FIELD, "$1…");
}

function escapeCharacter(character: string): string {
  const digits = character.codePointAt(0)!.toString(16).padStart(4, "0");
  return digits.length > 4 ? `\\u{${digits}}` : `\\u${digits}`;
}

/** Writes each character that a terminal would obey or hide as `\uXXXX`. */
export function escapeControls(text: string): string {
  return text.replace(UNPRINTABLE, escapeCharacter);
}

/** An address, a name or a line of a file, made safe to print. */
export function printable(text: string): string {
  return escapeControls(hidePasswords(text));
}
