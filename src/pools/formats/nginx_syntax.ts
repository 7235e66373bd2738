// Finds the upstream blocks of an nginx configuration. The rest is passed over,
// since it may hold Lua or Perl, which have their own rules for quotes.
import { once, type Source } from "../../server_file/format.ts";
import { checkFilledIn } from "../../server_file/address_shapes.ts";
import type { Context } from "../../syntax/context.ts";
import type { TextSpan } from "../../syntax/lines.ts";
import { countLineEnds } from "../../syntax/lines.ts";
import { MAX_VALUES, VALUES_LIMIT } from "../../syntax/tree.ts";

/** `server 10.0.0.1:80 weight=2;` has three words. */
export interface Directive {
  readonly line: number;
  readonly words: string[];
}

export interface Upstream {
  readonly name: string;
  readonly line: number;
  readonly directives: Directive[];
}

const COMMENT = /#.*/;
const QUOTED = /"(?:[^"\\\r\n]|\\.){0,4096}"|'(?:[^'\\\r\n]|\\.){0,4096}'/;
/** `upstream NAME {`, perhaps with a comment before the brace. */
const UPSTREAM = /upstream\s+(?<name>[^\s{};]{1,256})\s*(?:#.*[\r\n]\s*)?\{/;
/** `server HOST:PORT`, which belongs in an upstream block. */
const SERVER = /(?<stray>server\s+[^\s{};]{1,256}:\d+)/;
/** Any of those, at the start of a word. */
const LANDMARK = new RegExp(
  `(?<![^\\s;{}])(?:${
    [COMMENT, QUOTED, UPSTREAM, SERVER].map(({ source }) => source).join("|")
  })`,
  "g",
);
/** A comment, a quoted word, a mark, or a word, which may hold `${name}`. */
const TOKEN = new RegExp(
  `\\s*(${COMMENT.source}|${QUOTED.source}|[;{}]|(?:\\$\\{\\w*\\}|[^\\s;{]){1,4096})`,
  "y",
);

export const upstreamsOf = once((source: Source) =>
  UPSTREAM.test(source.text) ? findUpstreams(source, source.context) : []
);

function unquote(word: string): string {
  return word.replace(/^(["'])(.*)\1$/, "$2");
}

function findUpstreams(span: TextSpan, context: Context): Upstream[] {
  const { text } = span;
  const upstreams: Upstream[] = [];
  let { line } = span;
  let at = 0;
  let words = 0;

  function moveTo(offset: number): void {
    line += countLineEnds(text, at, offset);
    at = offset;
  }

  function nextToken(): string {
    for (;;) {
      TOKEN.lastIndex = at;
      const token = TOKEN.exec(text)?.[1] ?? context.refuse(line, {
        rule: "an upstream block must end with }",
      });
      moveTo(TOKEN.lastIndex);
      if (token[0] === "#") continue;
      if (++words > MAX_VALUES) {
        context.refuseSize(line, VALUES_LIMIT);
      }
      return token;
    }
  }

  /** Passes over a block inside the upstream, such as `balancer_by_lua_block`'s. */
  function skipBlock(): void {
    let end = at;
    for (let depth = 1; depth > 0 && end < text.length; end++) {
      if (text[end] === "{") depth++;
      if (text[end] === "}") depth--;
    }
    moveTo(end);
  }

  function readDirective(first: string): Directive {
    const directive: Directive = { line, words: [] };
    let token = first;
    for (; !/^[;{}]$/.test(token); token = nextToken()) {
      directive.words.push(unquote(token));
    }
    if (token === "{" && directive.words[0]?.endsWith("_block")) skipBlock();
    else if (token !== ";" || directive.words.length === 0) {
      const isTemplate = token === "{" && /[{%]/.test(text[at]);
      if (isTemplate) {
        checkFilledIn("{{", { text: "{" + text[at], line }, context);
      }
      context.refuse(directive.line, {
        rule: "a directive must be words, then a ;",
      });
    }
    return directive;
  }

  function readBlock(): Directive[] {
    const directives: Directive[] = [];
    for (let token = nextToken(); token !== "}"; token = nextToken()) {
      directives.push(readDirective(token));
    }
    return directives;
  }

  let stray: TextSpan | undefined;
  LANDMARK.lastIndex = 0;
  for (let match = LANDMARK.exec(text); match; match = LANDMARK.exec(text)) {
    const { name, stray: server } = match.groups!;
    if (name === undefined && (server === undefined || stray)) continue;
    moveTo(match.index);
    const firstLine = line;
    moveTo(LANDMARK.lastIndex);
    if (name === undefined) {
      stray = { text: server, line: firstLine };
      continue;
    }
    upstreams.push({
      name: unquote(name),
      line: firstLine,
      directives: readBlock(),
    });
    LANDMARK.lastIndex = at;
  }
  if (stray && upstreams.length > 0) {
    context.refuseRow(
      stray,
      "a server must be inside an upstream block",
      "check the braces",
    );
  }
  return upstreams;
}
