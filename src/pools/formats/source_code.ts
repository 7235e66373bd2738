// A list of servers in Python, Ruby or PHP, alone or among an application's
// settings. Only a literal is read, since nothing here runs the code.
import { isSecretName } from "../../base/printable.ts";
import { mentionsServer } from "../../server_file/address_shapes.ts";
import {
  type Candidate,
  type Format,
  LIST,
  type Source,
  wholeFile,
} from "../../server_file/format.ts";
import { VARIABLES, variablesOf } from "../../server_file/formats/variables.ts";
import {
  cleanCells,
  opensAsJson,
  skipComments,
} from "../../server_file/rows.ts";
import {
  type Field,
  findSettings,
  rankTogether,
} from "../../server_file/settings.ts";
import { readPoolValue } from "../../server_file/tree_pool.ts";
import { endOfLine } from "../../syntax/lines.ts";
import { fieldsOf, itemsOf, textOf, type Tree } from "../../syntax/tree.ts";
import { opensWithKey } from "../yaml/documents.ts";
import {
  type Literal,
  PHP,
  PYTHON,
  readArguments,
  readLiteral,
  RUBY,
  type Syntax,
  type Token,
  tokenize,
} from "./source_syntax.ts";

/** `POOL = ['`, `POOL = [(` or `pool = ["a:1",]`, which a .env file may have too. */
const SETS_LIST =
  /^[ \t]{0,64}\w{1,64} ?= ?\[\s{0,64}([[(]?'|\(|"[^\]=]*,\s{0,64}\])/m;
const MEMCACHED_BACKEND = /memcached|pymemcache|mem_cache|libmc|dalli/i;
const RAILS_STORE = /^:(mem_cache|dalli)_store$/;
/** What follows a variable in `POOL += …`, `POOL.append(…)` or `$pool[] = …`. */
const CHANGE =
  /^(\+=|<<|- =|\[ \]|\. (append|extend|insert|remove|pop|push|concat|delete)$)/;

/** A literal's tree. Where the code computes the value, a tree that says so. */
function treeOf(
  literal: Literal | undefined,
  line: number,
  language: string,
): Tree {
  return literal?.tree ?? {
    line,
    value: null,
    error: {
      rule:
        `in ${language}, the servers must be quoted addresses, with commas between them`,
      remedy:
        "if code computes them, pass the list that it gives; --pool line-N takes the addresses on a line",
    },
  };
}

/** Marks a value that a later line of code changes. */
function changed(tree: Tree, name: string, line: number): Tree {
  const rule = `line ${line} changes ${name}, and no code is run`;
  return {
    ...tree,
    error: { rule, remedy: "write the whole list in one place" },
  };
}

/** Each `NAME = value`. A variable that the code goes on to change is an error. */
function variablesIn(tokens: Token[], language: string): Field[] {
  const fields: Field[] = [];
  const changes = new Map<string, number>();
  for (const [i, { text, line, isString }] of tokens.entries()) {
    if (isString || !/^\$?\w+$/.test(text) || isSecretName(text)) continue;
    const name = text.replace("$", "");
    const [next, after] = [tokens[i + 1]?.text, tokens[i + 2]?.text];
    if (next === "=") {
      fields.push([name, treeOf(readLiteral(tokens, i + 2), line, language)]);
    } else if (CHANGE.test(`${next} ${after}`)) changes.set(name, line);
  }
  return fields.map((
    [name, tree],
  ) => [
    name,
    changes.has(name) ? changed(tree, name, changes.get(name)!) : tree,
  ]);
}

/** Django's `'default': { 'LOCATION': … }`, and Rails's `:mem_cache_store, …`. */
function cachesIn(
  tokens: Token[],
  language: string,
  source: Source,
): Candidate[] {
  const caches: { name: string; tree: Tree; owner: { backend?: Token } }[] = [];
  const owners: { name?: string; backend?: Token }[] = [];
  for (const [i, token] of tokens.entries()) {
    const { text, line, isString } = token;
    const next = tokens[i + 1]?.text;
    const owner = owners.at(-1) ?? {};
    if (!isString && text === "{") owners.push({ name: tokens[i - 2]?.text });
    else if (!isString && text === "}") owners.pop();
    else if (text === "BACKEND" && tokens[i + 2]?.isString) {
      owner.backend = tokens[i + 2];
    } else if (text === "LOCATION" && next === ":") {
      const tree = treeOf(readLiteral(tokens, i + 2), line, language);
      caches.push({ name: owner.name ?? text, tree, owner });
    } else if (text === "LOCATION" && tokens[i + 2]?.text === "=") {
      // `CACHES['default']['LOCATION'] = …`
      const tree = treeOf(readLiteral(tokens, i + 3), line, language);
      caches.push({ name: tokens[i - 3]?.text ?? text, tree, owner });
    } else if (
      text === "LOCATION" &&
      CHANGE.test(`${tokens[i + 2]?.text} ${tokens[i + 3]?.text}`)
    ) {
      const cache = caches.findLast(({ name }) => name === tokens[i - 3]?.text);
      if (cache) cache.tree = changed(cache.tree, text, line);
    } else if (RAILS_STORE.test(text) && next === ",") {
      const tree = treeOf(readArguments(tokens, i + 2), line, language);
      caches.push({ name: text.slice(1), tree, owner: { backend: token } });
    }
  }
  return caches.map(({ name, tree, owner: { backend } }) => ({
    // Django's other caches have a table, a folder, a label or Redis there.
    rank: !backend || MEMCACHED_BACKEND.test(backend.text)
      ? "program"
      : itemsOf(tree).length > 1
      ? "addresses"
      : "other",
    path: [name],
    line: tree.line,
    read() {
      if (!backend && /^[^:]+$/.test(textOf(tree))) {
        const doubt = "though it has no port; it may be another kind of cache";
        source.context.guess(tree.line, `took this for servers, ${doubt}`);
      }
      return { servers: readPoolValue({ tree }, source), client: backend };
    },
  }));
}

function findInCode(
  source: Source,
  syntax: Syntax,
  language: string,
): Candidate[] {
  const tokens = tokenize(source, syntax);
  const whole = readLiteral(tokens, 0);
  if (
    whole && Array.isArray(whole.tree.value) && whole.end >= tokens.length - 1
  ) {
    return wholeFile(
      whole.tree.line,
      () => ({ servers: readPoolValue(whole, source) }),
    );
  }
  const fields = variablesIn(tokens, language);
  const variables = findSettings(fields, source, "the file is code").map((
    pool,
  ) => ({
    ...pool,
    read() {
      const listing = pool.read();
      const last = listing.servers.at(-1)?.line ?? 0;
      const other = tokens.find(({ text, line }) =>
        line > last && mentionsServer(text)
      );
      if (other && source.options.pool === undefined) {
        source.context.guess(other.line, "left out the address on this line");
      }
      return listing;
    },
  }));
  return rankTogether(
    [...cachesIn(tokens, language, source), ...variables],
    source,
  );
}

/** `sign` is what only that language has, in a text from its first row on. */
function language(
  name: string,
  syntax: Syntax,
  sign: (text: string, source: Source) => boolean,
): Format {
  return {
    name: LIST.name,
    title: `${name} code`,
    noPool:
      `it is ${name} code, in which only a plain list of servers can be read`,
    detect(source) {
      const span = skipComments(source);
      const isData = opensWithKey(span) && !/^\s*["']/.test(span.text) ||
        (opensAsJson(span) && !/^[^"{]*'/.test(span.text));
      return !isData && sign(span.text, source) &&
        !cleanCells({
          ...span,
          text: span.text.slice(0, endOfLine(span.text, 0)),
        });
    },
    find: (source) => findInCode(source, syntax, name),
  };
}

/** Whether a list is set in a file that is not TOML, nor has its pool as plain text. */
function setsList(text: string, source: Source): boolean {
  return SETS_LIST.test(text) && !/^\[[\w[]/m.test(text) &&
    !findSettings([...fieldsOf(variablesOf(source))], source)
      .some(({ rank, tree }) =>
        rank === "named" && /^([\w"]|\[[\da-f]*:)/.test(textOf(tree))
      );
}

export const SOURCE_CODE: Format[] = [
  language(
    "PHP",
    PHP,
    (text) =>
      /^\s*(<\?php|array\(|\[[^\]]*\s\/[/*])/.test(text) ||
      /^[ \t]{0,64}\$\w{1,64}[ \t]{0,8}=\s{0,8}(\[|array\()/m.test(text),
  ),
  language("Ruby", RUBY, (text) =>
    /^\s*%w[[(]|= ?%w[[(]/.test(text) ||
    (/:(mem_cache|dalli)_store/.test(text) &&
      /^[^#\r\n]{0,256}:(mem_cache|dalli)_store\b/m.test(text))),
  language(
    "Python",
    PYTHON,
    (text, source) =>
      /^\s*(\[\s*(#.*[\r\n]\s*){0,64}([[(]\s*)?'|(\[\s*)?\(\s*['"])/.test(
        text,
      ) ||
      /^[^\S\r\n]{0,64}(CACHES\s*=\s*\{|["']LOCATION["']:|from [\w.]{1,256} import |import [a-z_][\w.]{0,256}$)/m
        .test(text) ||
      setsList(text, source),
  ),
  // TOML is variables in sections, with lists as code has them.
  {
    ...VARIABLES,
    name: LIST.name,
    detect: (source) =>
      SETS_LIST.test(source.text) && /^\[\w/m.test(source.text) &&
      VARIABLES.detect(source),
  },
];
