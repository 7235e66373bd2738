// Users' text as a message or a report may show it.

const HIDDEN = "…";
/** `memcached://` in `A=memcached://user:secret@host`. */
const SCHEME_END = "://";
/** What comes before the @ of `https://cdn:8443/logo@2x`, which is in a path. */
const URL_WITH_PATH = /^[^:]*:\/\/[^:/@]*(:\d{2,5})?\/[^:]*$/;
/** `memcached://user:secret`, which was cut before its host. */
const CUT_URL = /(:\/\/)[^\s:/@[]{0,256}:(?![\d$%{]|undefined)[^\s@:]{1,256}$/;
/** The one list of what is secret: how the name of such a value ends. */
const SECRET =
  "(?:passw(?:or)?d|secret|credential)\\w{0,16}|pwd|token|auth|(?<![a-z])pw|(?:(?<![a-z])|require)pass|(?:_|api-?)key";
/** `password=secret`, `"token": "secret"` and `requirepass secret`. */
const SECRET_FIELD = /* @__PURE__ */ RegExp(
  `((?:${SECRET})(?:["']?[ \\t]{0,8}(?:=|:(?!\\d{1,5}\\b))[ \\t]{0,8}|[ \\t]{1,8}(?![=:])))\\S.*`,
  "is",
);
/** `cache:11211:user:secret`. A letter past f tells the user from IPv6's groups. */
const TRAILING_CREDENTIALS =
  /(:\d{2,5}:)(?=\w{0,32}[g-z])\w{1,64}:(?!\d{1,5}\b)\S+/i;
/** `://user:secret@` and `user:secret@host:11211`, anywhere in a sentence. */
const CREDENTIALS_IN_PROSE =
  /(?<=:\/\/)[^\s:/@]{0,256}:\S{0,512}(?=@)|(?<![^\s"'=,/])[\w.-]{0,256}:(?!\/\/)\S{1,512}(?=@[\w.-]+:\d)/g;

/** Controls, marks that reorder or hide text, and lone surrogates. */
const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Cs}\u2028\u2029]/gu;
/** What a terminal obeys, tabs and line feeds aside. */
const TERMINAL_CONTROLS = /[^\P{Cc}\t\n]|[\u202a-\u202e\u2066-\u2069]/gu;

/** Whether the value of a variable, a column or a field is not to be shown. */
export function isSecretName(name: string): boolean {
  return SECRET_FIELD.test(`_${name.slice(-64).replace(/\W/g, "_")}=x`);
}

function hideCredentials(text: string): string {
  // A password may hold any character, so everything up to the last @ goes.
  const hostStart = text.lastIndexOf("@");
  if (hostStart < 0) return text.replace(CUT_URL, `$1${HIDDEN}`);
  const credentials = text.slice(0, hostStart);
  if (!credentials.includes(":") || URL_WITH_PATH.test(credentials)) {
    return text;
  }
  const schemeEnd = credentials.indexOf(SCHEME_END);
  const hasScheme = schemeEnd === credentials.indexOf(":");
  const kept = hasScheme ? schemeEnd + SCHEME_END.length : 0;
  // In `a:1,password=x@y` the @ is a part of the password.
  const isInField = SECRET_FIELD.test(credentials) &&
    (!hasScheme || /[=\s]/.test(credentials));
  return text.slice(0, kept) + HIDDEN +
    (isInField ? "" : text.slice(hostStart));
}

/** Hides `user:secret` before an `@`, and the value of a field like `password=`. */
export function hidePasswords(text: string): string {
  return hideCredentials(text)
    .replace(TRAILING_CREDENTIALS, `$1${HIDDEN}`)
    .replace(SECRET_FIELD, `$1${HIDDEN}`);
}

function escapeCharacter(character: string): string {
  const digits = character.codePointAt(0)!.toString(16).padStart(4, "0");
  return digits.length > 4 ? `\\u{${digits}}` : `\\u${digits}`;
}

/** Writes each character that a terminal would obey or hide as `\uXXXX`. */
export function escapeControls(text: string): string {
  return text.replace(UNPRINTABLE, escapeCharacter);
}

/**
 * Escapes only what a terminal would obey, and keeps lines and columns. JSON
 * keeps its meaning, since it has the same escapes.
 */
export function escapeTerminalControls(text: string): string {
  return text.replace(TERMINAL_CONTROLS, escapeCharacter);
}

/** An address, a name or a line of a file, made safe to print. */
export function printable(text: string): string {
  return escapeControls(hidePasswords(text));
}

/**
 * A whole message made safe to print, whatever went into it. It is the net
 * under {@linkcode printable}, which can hide more of a single value.
 */
export function printableMessage(message: string): string {
  const hidden = message.includes("@")
    ? message.replace(CREDENTIALS_IN_PROSE, HIDDEN)
    : message;
  return escapeTerminalControls(hidden);
}
