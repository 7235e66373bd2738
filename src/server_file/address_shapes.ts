// What a piece of text looks like. Nothing here changes or resolves an address.
import type { Context } from "../syntax/context.ts";
import type { TextSpan } from "../syntax/lines.ts";
import { isSecretName } from "../base/printable.ts";
import { isIpv6 } from "../base/ipv6.ts";
import { NOT_TEXT } from "../base/not_text.ts";

export { bracketed, isIpv6 } from "../base/ipv6.ts";

/** A name that starts with a letter or an IP address, and perhaps a sure port. */
const ORDINARY =
  /^(?:[A-Za-z][\w.-]*|\d+\.[\d.]+)(?::(?:[1-9]\d{0,3}|[1-5]\d{4}))?$/;
export const IPV4 = /^\d{1,3}(\.\d{1,3}){3}$/;
/** `cache:11211` or `[::1]:11211`, anywhere in a text; but not the time `12:30`. */
const HOST_AND_PORT = /(?:[\p{L}\]]|[\p{L}._-]\d{1,20}):\d/u;
/** `/run/memcached.sock`, `unix:/run/app.sock` or `https://origin`. */
const SOCKET_OR_URL = /^(\/|unix:|[a-z][\w+.-]{0,31}:\/\/)/i;
/** `$HOST`, `${HOST}`, `$(HOST)`, `{{`, `{%`, `<%`, `%HOST%` and `__HOST__`. */
const PLACEHOLDER =
  /\$[A-Za-z_{]|\$\([A-Z_]{1,64}\)|\{[{%]|<%|%[A-Za-z_]\w{2,64}%|__[A-Z][A-Z_]{1,64}__/;
/** What a missing value leaves behind: `:11211`, `undefined:11211`, `cache:null`. */
const MISSING_VALUE =
  /^:\d+(:\d+)?$|(^|:|\/\/)(undefined|null|None|<nil>)(:\d+|$)/;

/** A whole `host:port` among other text, with any scheme and any `:weight`. */
const ADDRESS_IN_TEXT =
  /(?<![\p{L}\d_.-]|:(?!\d{1,3}\.))(?:[a-z]{1,16}:\/\/)?(?:\[[\da-f:.]{2,45}\]|\d{1,3}(?:\.\d{1,3}){3}|(?:\d[\w-]{0,63}\.)?\p{L}[\p{L}\d_.-]{0,255}):[1-9]\d{0,4}(?::\w{1,32})?(?![\w.@-])/gu;

/** Most addresses are like `cache-1.example:11211`, and need no closer look. */
export function isOrdinary(address: string): boolean {
  return ORDINARY.test(address);
}

export function mentionsServer(text: string): boolean {
  return HOST_AND_PORT.test(text);
}

/** The addresses in a text of any kind, but for what follows a secret's name. */
export function* findAddresses(text: string): Generator<string> {
  for (const { 0: address, index } of text.matchAll(ADDRESS_IN_TEXT)) {
    const before = text.slice(Math.max(index - 48, 0), index);
    const name = before.split(/\W+/).findLast((word) =>
      word && word !== "value"
    ) ?? "";
    if (before.endsWith("@") || !isSecretName(name)) yield address;
  }
}

export function hasPlaceholder(text: string): boolean {
  return PLACEHOLDER.test(text);
}

/** Whether an address has its port, or is of a kind that needs none. */
export function isComplete(address: string): boolean {
  return mentionsServer(address) || SOCKET_OR_URL.test(address) ||
    isIpv6(address);
}

export function isPort(text: string): boolean {
  return /^\d{1,5}$/.test(text) && Number(text) >= 1 && Number(text) <= 65_535;
}

/** Refuses a piece of `row` that a template or a shell was meant to replace. */
export function checkFilledIn(
  text: string,
  row: TextSpan,
  context: Context,
): void {
  // A password may hold a dollar sign.
  const afterPassword = text.slice(text.lastIndexOf("@") + 1);
  if (PLACEHOLDER.test(afterPassword) || MISSING_VALUE.test(afterPassword)) {
    context.refuseRow(
      row,
      "a variable or a template in it was never filled in",
      "set the variable, or render the template first",
    );
  }
}

/** Refuses an address that is not text, or was never filled in. */
export function checkAddress(
  address: string,
  row: TextSpan,
  context: Context,
): void {
  if (NOT_TEXT.test(address)) {
    context.refuseRow(
      row,
      "an address must be printable text",
      "type it again, and save the file as UTF-8",
    );
  }
  checkFilledIn(address, row, context);
}
