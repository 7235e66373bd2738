// The documents of a text in JSON or YAML, for the formats that are written in them.
import { hasCode } from "../../base/error.ts";
import {
  once,
  type ReadOptions,
  type Source,
} from "../../server_file/format.ts";
import { jsonOf } from "../../server_file/formats/json.ts";
import {
  hasServerRows,
  outlineOfFile,
} from "../../server_file/formats/server_file.ts";
import { VARIABLES } from "../../server_file/formats/variables.ts";
import { skipComments } from "../../server_file/rows.ts";
import type { Context } from "../../syntax/context.ts";
import { countLineEnds, linesOf, type TextSpan } from "../../syntax/lines.ts";
import {
  fieldsOf,
  itemsOf,
  lookUp,
  textOf,
  type Tree,
} from "../../syntax/tree.ts";

export interface Document {
  readonly tree: Tree;
  readonly isJson?: boolean;
  /** The first use of YAML beyond plain blocks, such as "an anchor". */
  readonly feature?: { readonly line: number; readonly name: string };
}

export interface PoolOptions extends ReadOptions {
  /** It is passed in, so that a command loads the library only for YAML. */
  parseYaml(span: TextSpan, context: Context): Document[];
}

/** What may stand above a document's first key, a template's lines too. */
const PREAMBLE = /^\s*(#|$|---\s*(#|$)|%YAML|\{[{%#]|<%)/;
/** `name:`, `"name": ` or `- :name: `. */
const KEY = /^[\s-]{0,256}(["'][^"']{0,256}["']|[\w.:/$@<-]{1,256}):(\s|$)/;
/** A map or a list has at least a colon before a space, a dash or a bracket. */
const INDICATOR = /:(\s|$)|^\s*(-\s|[-{[?&!])/;
const DOCUMENT_START = /^---(?=\s|$)/gm;
/** What `helm install --dry-run` and `helm get all` put round the manifests. */
const HELM_PREAMBLE = /^(MANIFEST|HOOKS):\s*$/m;
const HELM_SECTION = /^(MANIFEST|NOTES):\s*$/m;
const KIND = /^kind:[ \t]+["']?(\w+)/m;
const KINDS_WITH_DATA = ["ConfigMap", "Secret", "List", "ConfigMapList"];
/** What a ConfigMap with a pool must have somewhere. */
const SIGN_OF_POOL = /servers|upstream|cache|\w:\d/i;

const MAX_DOCUMENTS = 10_000;

const firstRow = once((span: TextSpan): string =>
  linesOf(skipComments(span), PREAMBLE).next().value?.text ?? ""
);

/** Whether a text is meant as YAML, so that a fault in it is YAML's. */
export function opensWithKey(span: TextSpan): boolean {
  return KEY.test(firstRow(span)) || /^apiVersion: /m.test(span.text);
}

/** `- a:1` lines under at most one title are a server file, and need no library. */
function isPlainList(source: Source): boolean {
  if (!hasServerRows(source)) return false;
  const { titles, body } = outlineOfFile(source);
  const keys = titles.filter(({ text }) => KEY.test(text));
  return !/^\s*- /.test(body[0].text) ||
    (keys.length < 2 && !/^\s*["':]?servers/.test(keys[0]?.text));
}

/**
 * The documents of a text; `undefined` if it is neither JSON nor YAML. A text is
 * YAML if the library makes a map or a list of it.
 */
export const documentsOf = once(
  (source: Source<PoolOptions>): Document[] | undefined => {
    const json = jsonOf(source);
    if (json) return [{ tree: json, isJson: true }];
    const isMeant = opensWithKey(source);
    const couldBe = isMeant || INDICATOR.test(firstRow(source));
    if (
      !couldBe || isPlainList(source) || (!isMeant && VARIABLES.detect(source))
    ) return undefined;
    try {
      const documents = source.options.parseYaml(source, source.context)
        .filter(({ tree }) =>
          isMeant || /^\s*- /.test(firstRow(source))
            ? typeof tree.value === "object"
            : [tree, ...itemsOf(tree)].some((each) => fieldsOf(each).size > 0)
        );
      return isMeant || documents.length > 0 ? documents : undefined;
    } catch (error) {
      // Java's properties may start with `name: value`.
      const isOther = !isMeant || VARIABLES.detect(source);
      if (isOther && hasCode(error, "invalid-file")) return undefined;
      throw error;
    }
  },
);

export function treesOf(source: Source<PoolOptions>): Tree[] {
  return documentsOf(source)?.map(({ tree }) => tree) ?? [];
}

export function isManifest(tree: Tree): boolean {
  const kind = textOf(lookUp(tree, "kind"));
  return KINDS_WITH_DATA.includes(kind) ||
    Boolean(kind && lookUp(tree, "apiVersion"));
}

/** A chart's output is mostly manifests that need not even be parsed. */
function couldHoldPool(text: string): boolean {
  const kind = KIND.exec(text)?.[1];
  if (kind === undefined) return !HELM_PREAMBLE.test(text) && /\S/.test(text);
  if (kind === "ConfigMap") return SIGN_OF_POOL.test(text);
  return KINDS_WITH_DATA.includes(kind) || !/^apiVersion:/m.test(text) ||
    /MEMCACHE|cached?_?[sS]ervers/.test(text);
}

export interface YamlSpan extends TextSpan {
  /** Whether `---` opened it. */
  readonly isMarked: boolean;
}

/** The documents of a text, with line feeds and plain spaces. */
export function splitDocuments(
  span: TextSpan,
  context: Context,
): YamlSpan[] {
  const text = span.text.replace(/\r\n?/g, "\n").replaceAll("\u00a0", " ");
  const documents: YamlSpan[] = [];
  let { line } = span;
  let start = 0;
  let count = 0;

  function cutAt(end: number): void {
    let body = text.slice(start, end);
    if (KIND.test(body)) [body] = body.split(HELM_SECTION, 1);
    // A directive such as `%YAML 1.1` belongs to the next document.
    const isDirective = /^\s*%(YAML|TAG) /.test(body);
    if (!isDirective && couldHoldPool(body)) {
      documents.push({ text: body, line, isMarked: start > 0 });
    }
    line += countLineEnds(text, start, end);
  }

  for (const { index, 0: mark } of text.matchAll(DOCUMENT_START)) {
    if (++count > MAX_DOCUMENTS) {
      context.refuseSize(line, "10,000 YAML documents");
    }
    cutAt(index);
    start = index + mark.length;
  }
  cutAt(text.length);
  return documents;
}
