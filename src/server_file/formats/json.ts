// JSON that is the pool, or has it among other settings.
import { parseJson } from "../../syntax/json.ts";
import { fieldsOf, type Tree } from "../../syntax/tree.ts";
import {
  type Candidate,
  type Format,
  LIST,
  once,
  SERVER_FILE,
  type Source,
  wholeFile,
} from "../format.ts";
import { opensAsJson, skipComments } from "../rows.ts";
import { OTHER_SERVICE, POOL_NAME, wordsOf } from "../setting_names.ts";
import { findSettings, rankTogether, settingsIn } from "../settings.ts";
import {
  hasAddressKeys,
  hasInnerPool,
  isPoolObject,
  isServer,
  readPoolValue,
} from "../tree_pool.ts";

export const jsonOf = /* @__PURE__ */ once(
  (source: Source): Tree | undefined => {
    const span = skipComments(source);
    return opensAsJson(span) ? parseJson(span, source.context) : undefined;
  },
);

/** Whether an object is a server, or a server under each name, and not settings. */
function isServerObject(tree: Tree): boolean {
  const fields = [...fieldsOf(tree)];
  if (fields.every(([, { value }]) => typeof value === "number")) return true;
  const isSetting = (name: string) =>
    POOL_NAME.test(name) || /^(hosts|nodes|(mem)?cache)$/.test(name) ||
    (!/\d/.test(name) && OTHER_SERVICE.test(name));
  // A server may have a field such as `"db": 0`.
  return (isServer(tree) ? !hasInnerPool(tree) : isPoolObject(tree)) &&
    !fields.some(([key, { value }]) =>
      typeof value !== "number" && isSetting(wordsOf(key))
    );
}

/** The candidates in a document of JSON or YAML: itself, or its settings. */
export function findInDocument(tree: Tree, source: Source): Candidate[] {
  const fields = settingsIn(tree);
  // In YAML, a `host` and a `port` at the top are the application's own.
  const isPool = fields.length === 0 || hasAddressKeys(tree) ||
    (tree.value instanceof Map && tree === jsonOf(source) &&
      isServerObject(tree));
  if (!isPool) return findSettings(fields, source);
  return wholeFile(
    tree.line,
    () => ({ servers: readPoolValue({ tree }, source) }),
  );
}

export const JSON_FILE: Format = {
  name: SERVER_FILE.name,
  title: "JSON",
  detect: (source) => jsonOf(source) !== undefined,
  find: (source) =>
    rankTogether(findInDocument(jsonOf(source)!, source), source).map((
      pool,
    ) => ({
      ...pool,
      format: pool.path.length > 1 ? LIST : undefined,
      read: () => ({ ...pool.read(), layout: "the file is JSON" }),
    })),
};
