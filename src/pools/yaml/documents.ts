// Tells YAML, and cuts it into the documents that could hold a pool.
import type { Context, Passage } from "../../server_file/context.ts";
import { countLineEnds } from "../../server_file/rows.ts";

/** Lines that no server file has. A bare list of addresses is a server file. */
const SIGNS_OF_YAML = [
  /^[^\S\r\n]{0,256}(apiVersion|listen|distribution):\s/m,
  /^kind:\s+["']?(ConfigMap|Secret|List)/m,
  /^[^\S\r\n]{1,256}["']?servers["']?:\s*[-[#&*]/m,
  /^["']?servers["']?:\s*(-\s|[[&])/m,
  // A pool on one line, in braces.
  /(?<![^\r\n])[\w.-]{1,48}:[ \t]{1,8}\{.{0,1024}servers:/,
  // `servers: a:1,b:2`, or a list with a name like `hosts`, inside a map.
  /^[^\S\r\n]{1,256}\w{0,32}([Ss]ervers|hosts|nodes|addresses):\s{1,64}(- {1,8})?\S{1,300}:\d/m,
  // Environment variables, as Docker Compose has them.
  /^[^\S\r\n]{1,256}environment:[ \t]{0,64}$/m,
  /^[^\S\r\n]{0,256}(-[ \t]{1,8}["']?[A-Z][A-Z\d_]{0,64}=|[A-Z]{1,64}_[A-Z\d_]{1,64}:[ \t]{1,8})\S{1,300}:\d/m,
  // An item with fields, such as `- host: cache`.
  /^[^\S\r\n]{0,256}-\s+[a-z]\w{0,32}:\s/m,
];

const DOCUMENT_START = /^---(?=\s|$)/gm;
/** What `helm install --dry-run` and `helm get all` put round the manifests. */
const HELM_PREAMBLE = /^(MANIFEST|HOOKS):\s*$/m;
const HELM_SECTION = /^(MANIFEST|NOTES):\s*$/m;
const KIND = /^kind:[ \t]+["']?(\w+)/m;
const KINDS_WITH_DATA = ["ConfigMap", "Secret", "List", "ConfigMapList"];
/** What a ConfigMap with a pool must have somewhere. */
const SIGN_OF_POOL = /servers|upstream|\w:\d/;

const MOST_DOCUMENTS = 10_000;

export function isYaml(text: string): boolean {
  return SIGNS_OF_YAML.some((sign) => sign.test(text));
}

/** A chart's output is mostly manifests that need not even be parsed. */
function couldHoldPool(text: string): boolean {
  const kind = KIND.exec(text)?.[1];
  if (kind === undefined) return !HELM_PREAMBLE.test(text) && /\S/.test(text);
  return kind === "ConfigMap"
    ? SIGN_OF_POOL.test(text)
    : KINDS_WITH_DATA.includes(kind);
}

export interface YamlPassage extends Passage {
  /** Whether `---` opened it. */
  readonly isMarked: boolean;
}

/** The documents of a text, with line feeds and plain spaces. */
export function splitDocuments(
  passage: Passage,
  context: Context,
): YamlPassage[] {
  const text = passage.text.replace(/\r\n?/g, "\n").replaceAll("\u00a0", " ");
  const documents: YamlPassage[] = [];
  let { line } = passage;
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
    if (++count > MOST_DOCUMENTS) {
      const rule = "the limit is 10,000 YAML documents";
      context.refuse(line, { rule }, "limit-exceeded");
    }
    cutAt(index);
    start = index + mark.length;
  }
  cutAt(text.length);
  return documents;
}
