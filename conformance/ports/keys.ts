// The keys for which the protocol has a rule of its own.

/** What a plain JavaScript object seems to hold before anything is put in it. */
export const INHERITED_NAMES: readonly string[] = [
  "__proto__",
  "toString",
  "constructor",
  "valueOf",
  "hasOwnProperty",
  "isPrototypeOf",
  "propertyIsEnumerable",
  "toLocaleString",
  "__defineGetter__",
  "__defineSetter__",
  "__lookupGetter__",
  "__lookupSetter__",
];

export function isInheritedName(key: string): boolean {
  return INHERITED_NAMES.includes(key);
}

const ASCII_ONLY = /^[\0-\x7f]*$/;

export function isAscii(text: string): boolean {
  return ASCII_ONLY.test(text);
}

const MEMCACHED_KEY = /^[!-~]{1,250}$/;

/** Whether memcached takes the key, so that no port may refuse it. */
export function isUsualKey(key: string): boolean {
  return MEMCACHED_KEY.test(key);
}
