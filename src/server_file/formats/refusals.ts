// Files that are refused by name, since read as settings they would mislead.
import { lookUp, type Tree } from "../../syntax/tree.ts";
import { type Format, rulesOf, type Source } from "../format.ts";
import { jsonOf } from "./json.ts";

/** A row for the table of formats: how to recognise a file, and why it is refused. */
export function refusal(detect: Format["detect"], rule: string): Format {
  return {
    title: rule,
    detect,
    find: ({ context, options: { remedy } }) =>
      context.refuse(0, { rule, remedy }),
  };
}

export function isMcrouter(tree?: Tree): boolean {
  return Boolean(lookUp(tree, "pools")) &&
    ["route", "routes", "macros"].some((name) => lookUp(tree, name));
}

function isOtherRelay(source: Source): boolean {
  return /^[ \t]{0,8}(ROUTER_HASH|HASHING)_TYPE\W{1,8}fnv/m.test(source.text) ||
    (/^[ \t]{0,8}RELAY_METHOD\s/m.test(source.text) &&
      !rulesOf(source).hasInstances);
}

/** `readPool` has rows for these, and they come first in its table. */
export const OTHER_PROGRAMS: Format[] = [
  refusal(
    ({ text }) => /^CONFIG cluster \d/m.test(text),
    "it is a reply of ElastiCache",
  ),
  refusal(
    (source) => isMcrouter(jsonOf(source)),
    "it is mcrouter's, which uses no ring",
  ),
  refusal(
    (source) => Boolean(lookUp(jsonOf(source), "nodeLocator")),
    "it describes a Couchbase bucket",
  ),
  refusal(
    isOtherRelay,
    "it is Graphite's, whose ring needs its DESTINATIONS and settings",
  ),
];
