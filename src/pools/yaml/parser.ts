// The one file that calls the YAML library. Every value stays text, as in twemproxy.
import {
  Composer,
  type CST,
  type ErrorCode,
  isAlias,
  isMap,
  isScalar,
  Lexer,
  LineCounter,
  type ParsedNode,
  Parser,
  type Scalar,
  type YAMLMap,
} from "yaml";
import { checkFilledIn } from "../../server_file/address_shapes.ts";
import { checkIsText } from "../../server_file/rows.ts";
import type { Context } from "../../syntax/context.ts";
import {
  DEPTH_LIMIT,
  fieldsOf,
  MAX_DEPTH,
  MAX_VALUES,
  type Tree,
  VALUES_LIMIT,
} from "../../syntax/tree.ts";
import { once } from "../../server_file/format.ts";
import type { TextSpan } from "../../syntax/lines.ts";
import { condense, LONG_RUN, STAND_IN } from "./condense.ts";
import { type Document, splitDocuments, type YamlSpan } from "./documents.ts";

/** The library's own messages can quote the file, and so a password. */
const PROBLEMS: Partial<Record<ErrorCode, string>> = {
  BAD_DQ_ESCAPE: "a backslash in double quotes starts an escape",
  BAD_INDENT: "the items of a list or a map are indented alike",
  BAD_SCALAR_START: "a value that starts with punctuation needs quotes",
  BLOCK_AS_IMPLICIT_KEY:
    'a line has one "key: value", indented like its neighbours',
  MISSING_CHAR: "a colon, a dash, a closing quote or a bracket is missing",
  MULTILINE_IMPLICIT_KEY: 'a setting is written "key: value"',
  TAB_AS_INDENT: "lines are indented with spaces",
};
/** A line of a Helm, Jinja or ERB template. */
const TEMPLATE = /^[^#]*?(\{\{|\{%|<%)/;
/** How many characters of a string weigh as much as one more value. */
const CHARACTERS_PER_VALUE = 32;

/** These keep the work on one file's YAML, nested files included, within a second. */
const LIMITS = {
  /** What the library handles: lines, and the words, spaces and marks on them. */
  tokens: [80_000, "80,000 YAML tokens, long lists of servers aside"],
  characters: [2 ** 21, "2 MiB of YAML, long lists of servers aside"],
  /** An alias counts for all that it stands for. */
  values: [MAX_VALUES, VALUES_LIMIT],
} as const;

type Spend = (kind: keyof typeof LIMITS, amount: number) => void;

const budgetOf = once((context: Context): Spend => {
  const spent = { tokens: 0, characters: 0, values: 0 };
  return (kind, amount) => {
    const [max, limit] = LIMITS[kind];
    if ((spent[kind] += amount) <= max) return;
    context.refuseSize(0, limit, "pass only the part that holds the pool");
  };
});

/** Parses one document to a tree that has the file's own line numbers. */
class DocumentParser {
  readonly #span: YamlSpan;
  readonly #context: Context;
  readonly #spend: Spend;
  readonly #condensed: ReturnType<typeof condense>;
  readonly #lineCounter = new LineCounter();
  readonly #anchors = new Map<string, { tree: Tree; size: number }>();
  #size = 0;
  #feature: Document["feature"];

  constructor(span: YamlSpan, context: Context, spend: Spend) {
    this.#span = span;
    this.#context = context;
    this.#spend = spend;
    this.#condensed = condense(span, (kept) => {
      if (!kept) return spend("values", 1);
      spend("tokens", 1);
      spend("characters", kept.text.length);
    });
    if (span.isMarked) this.#note(span.line, "the mark ---");
    if (/^\t/m.test(span.text)) {
      this.#note(span.line, "tabs for indentation");
    }
  }

  parse(): Document[] {
    const composer = new Composer({ schema: "failsafe", uniqueKeys: false });
    return [...composer.compose(this.#tokens())].flatMap(
      ({ errors, contents }) => {
        const [error] = errors;
        if (error) this.#refuse(error.pos[0], PROBLEMS[error.code]);
        return contents
          ? { tree: this.#toTree(contents), feature: this.#feature }
          : [];
      },
    );
  }

  *#tokens(): Generator<CST.Token> {
    const text = this.#condensed.lines.map(({ text }) => text + "\n").join("");
    const parser = new Parser(this.#lineCounter.addNewLine);
    this.#lineCounter.addNewLine(0);
    for (const lexeme of new Lexer().lex(text)) {
      this.#spend("tokens", 1);
      yield* parser.next(lexeme);
      if (parser.stack.length > MAX_DEPTH) {
        const line = this.#lineAt(parser.offset);
        this.#context.refuseSize(line, DEPTH_LIMIT);
      }
    }
    yield* parser.end();
  }

  /** The index, among the lines that were kept, of the one at an offset. */
  #indexAt(offset: number): number {
    return this.#lineCounter.linePos(offset).line - 1;
  }

  #lineAt(offset: number): number {
    const { lines } = this.#condensed;
    return (lines[this.#indexAt(offset)] ?? lines.at(-1)).line;
  }

  #note(line: number, name: string): void {
    this.#feature ??= { line, name };
  }

  #grow(size: number): void {
    this.#size += size;
    this.#spend("values", size);
  }

  #refuse(offset: number, problem?: string): never {
    for (const { text, line } of this.#condensed.lines) {
      const mark = TEMPLATE.exec(text)?.[1];
      if (mark) checkFilledIn(mark, { text: mark, line }, this.#context);
    }
    const rule = `it is not valid YAML${
      problem ? `, in which ${problem}` : ""
    }`;
    this.#context.refuse(this.#lineAt(offset), { rule });
  }

  #toTree(node: ParsedNode): Tree {
    const line = this.#lineAt(node.range[0]);
    if (isAlias(node)) {
      const { tree, size } = this.#anchors.get(node.source) ??
        this.#refuse(node.range[0], "* starts an alias of an earlier anchor");
      this.#grow(size);
      return tree;
    }
    const sizeBefore = this.#size;
    this.#grow(1);
    if (node.tag) this.#note(line, "a tag");
    if (node.anchor) this.#note(line, "an anchor");
    if (!isScalar(node) && node.flow) this.#note(line, "brackets or braces");
    const tree = isScalar(node) ? this.#scalar(node) : {
      line,
      value: isMap(node)
        ? this.#fields(node)
        : node.items.flatMap((item) => this.#items(item as ParsedNode)),
    };
    if (node.anchor) {
      this.#anchors.set(node.anchor, { tree, size: this.#size - sizeBefore });
    }
    return tree;
  }

  /** One item, or all that a stand-in replaced. */
  #items(node: ParsedNode): Tree[] {
    const isStandIn = isScalar(node) && node.type === "PLAIN" &&
      node.source.startsWith(STAND_IN);
    if (!isStandIn) return [this.#toTree(node)];
    const items = this.#condensed.runs[Number(node.source.slice(1))];
    this.#size += items.length;
    return items;
  }

  #scalar({ value, type, range: [start, end] }: Scalar.Parsed): Tree {
    let text = String(value ?? "");
    let line = this.#lineAt(start);
    if (type === "BLOCK_LITERAL") {
      line++;
      text = this.#restoreBlock(this.#indexAt(start), this.#indexAt(end)) ??
        text;
    }
    if (text.includes(STAND_IN)) {
      this.#refuse(start, "a long list inside a string follows |");
    }
    this.#grow(Math.floor(text.length / CHARACTERS_PER_VALUE));
    return { line, value: text };
  }

  /** The text of a `|` block from which lines were taken out, as it was. */
  #restoreBlock(header: number, after: number): string | undefined {
    const { lines, runs } = this.#condensed;
    if (runs.length === 0 || after <= header + 1) return undefined;
    const block = this.#span.text.slice(
      lines[header + 1].start,
      lines[after]?.start,
    );
    if (block.length < LONG_RUN) return undefined;
    const indent = /^( *)[^ \n#]/m.exec(block)?.[1] ?? "";
    return ("\n" + block).replaceAll("\n" + indent, "\n").slice(1);
  }

  #fields({ items }: YAMLMap.Parsed): Map<string, Tree> {
    const fields = new Map<string, Tree>();
    for (const { key, value } of items) {
      const { line, value: name } = this.#toTree(key);
      if (typeof name !== "string") {
        this.#refuse(key.range[0], "a key must be text");
      }
      if (fields.has(name)) {
        this.#context.refuse(line, {
          rule: "a key must be in a map only once",
          found: name,
        });
      }
      fields.set(name, value ? this.#toTree(value) : { line, value: "" });
    }
    return merge(fields);
  }
}

/** `<<: *defaults` brings in the fields of other maps, where they are missing. */
function merge(fields: Map<string, Tree>): Map<string, Tree> {
  const merged = fields.get("<<");
  if (!merged) return fields;
  fields.delete("<<");
  for (const other of Array.isArray(merged.value) ? merged.value : [merged]) {
    for (const [name, tree] of fieldsOf(other)) {
      if (!fields.has(name)) fields.set(name, tree);
    }
  }
  return fields;
}

export function parseYaml(span: TextSpan, context: Context): Document[] {
  if (span.text.includes(STAND_IN)) checkIsText({ ...span, line: 0 }, context);
  return splitDocuments(span, context).flatMap((document) =>
    new DocumentParser(document, context, budgetOf(context)).parse()
  );
}
