// Tells a file's format from its content, and finds the pools in it.
import type { Context, Passage } from "../server_file/context.ts";
import { isJson, parseJson } from "../server_file/json_tree.ts";
import { skipComments } from "../server_file/rows.ts";
import { holdsServer } from "../server_file/tree.ts";
import type { Document, FoundPool, PoolFormat } from "./format.ts";
import { COUCHBASE } from "./formats/couchbase.ts";
import { ELASTICACHE } from "./formats/elasticache.ts";
import { ENVIRONMENT } from "./formats/environment.ts";
import { isManifest, KUBERNETES } from "./formats/kubernetes.ts";
import { NAMED_LIST } from "./formats/named_list.ts";
import { NESTED_LIST } from "./formats/nested_list.ts";
import { NGINX } from "./formats/nginx.ts";
import { PHP_SESSION } from "./formats/php_session.ts";
import { isSourceCode, SOURCE_CODE } from "./formats/source_code.ts";
import { TWEMPROXY } from "./formats/twemproxy.ts";
import { isYaml } from "./yaml/documents.ts";

/** The first that finds a pool in a document has it. */
const FORMATS: readonly PoolFormat[] = [
  KUBERNETES,
  COUCHBASE,
  TWEMPROXY,
  NGINX,
  ELASTICACHE,
  ENVIRONMENT,
  NESTED_LIST,
  NAMED_LIST,
  PHP_SESSION,
  SOURCE_CODE,
];

export type YamlParser = (passage: Passage) => Document[];

export interface Search {
  readonly context: Context;
  /** It is passed in, so that a command loads the library only for YAML. */
  readonly parseYaml: YamlParser;
  /** Whether the text is a value inside another file. */
  readonly isInside?: boolean;
}

function documentsOf(whole: Passage, search: Search): Document[] {
  const passage = skipComments(whole);
  // A Python list opens as JSON does.
  const isCode = /^\s*\[[^"{]*'/.test(passage.text) &&
    isSourceCode(passage.text);
  if (isJson(passage) && !isCode) {
    const tree = parseJson(passage, search.context);
    return [{ passage, syntax: "JSON", tree }];
  }
  return isYaml(passage.text)
    ? search.parseYaml(whole)
    : [{ passage, syntax: "other" }];
}

function findInDocument(document: Document, search: Search): FoundPool[] {
  const findInside = (passage: Passage): FoundPool[] =>
    search.isInside ? [] : findPools(passage, { ...search, isInside: true });
  for (const format of FORMATS) {
    const pools = format.find(document, search.context, findInside);
    if (pools.length > 0) return pools;
  }
  return [];
}

/** The pools of a configuration; none for a server file or a plain list. */
export function findPools(passage: Passage, search: Search): FoundPool[] {
  const { context, isInside } = search;
  const documents = documentsOf(passage, search);
  const found = documents.map((document) => findInDocument(document, search));
  const pools = found.flat();
  const isOtherText = documents.length === 1 && documents[0].syntax !== "YAML";
  if (pools.length === 0) {
    if (isOtherText || isInside) return [];
    context.refuse(0, {
      rule: "it is YAML with no pool",
      remedy:
        "it needs a list of servers, or a variable or a ConfigMap that holds one",
    });
  }
  for (const [i, { tree }] of documents.entries()) {
    if (
      found[i].length === 0 && tree && holdsServer(tree) && !isManifest(tree)
    ) {
      context.guess(tree.line, "left out this document, which holds no pool");
    }
  }
  return pools;
}
