// Variables: a .env file, a shell's exports, Java's properties, or an INI file.
import { fieldsOf, textOf, type Tree } from "../../syntax/tree.ts";
import { parseVariables } from "../../syntax/variables.ts";
import { mentionsServer } from "../address_shapes.ts";
import { type Format, once, SERVER_FILE, type Source } from "../format.ts";
import { hasServerRows } from "./server_file.ts";
import { POOL_NAME, wordsOf } from "../setting_names.ts";
import { findSettings, rankTogether } from "../settings.ts";

const FIRST_WORD = /^[\s"']*[^\s=]*/;
/** A line that opens or closes a block, or is a tag. */
const BLOCK = /^\s*[{}<]|\{\s*$/;
/** A call such as `Client(…`, or a table such as Lua's `{ "a", "b" }`. */
const CODE = /^([\w.: ]{1,256}\(|\{\s*(["'][^"']*["']\s*[,}]|\w+\s*=))/;

/** The variables of a text, unless it is code or a list that has some in it. */
export const variablesOf = /* @__PURE__ */ once(
  (source: Source): Tree | undefined => {
    if (!/[=\]]/.test(source.text)) return undefined;
    const { tree, count, otherLines } = parseVariables(source, source.context);
    const others = otherLines.map(({ text }) => text);
    const isList = others.some((text) =>
      mentionsServer(FIRST_WORD.exec(text)![0])
    );
    if (count === 0 || isList || others.some((text) => BLOCK.test(text))) {
      return undefined;
    }
    const all = [...fieldsOf(tree)].flatMap((
      field,
    ) => [field, ...fieldsOf(field[1])]);
    // `module.exports = {` opens an object whose fields only look like variables.
    if (fieldsOf(tree).has("module.exports")) return undefined;
    const code = all.map(([, value]) => textOf(value)).filter((text) =>
      CODE.test(text)
    );
    // A shell script that sets the pool may have any commands beside it.
    const setsPool = all.some(([name, value]) =>
      POOL_NAME.test(wordsOf(name)) && !CODE.test(textOf(value))
    );
    const isCode = others.length > count ||
      [...others, ...code].some(mentionsServer);
    return setsPool || !isCode ? tree : undefined;
  },
);

export const VARIABLES: Format = {
  name: SERVER_FILE.name,
  title: "a file of variables",
  // A server file may have a title such as `Pool = live`.
  detect: (source) =>
    !hasServerRows(source) && variablesOf(source) !== undefined,
  find(source) {
    const fields = [...fieldsOf(variablesOf(source))];
    const found = findSettings(fields, source, "the pool is inside NAME=…");
    return rankTogether(found, source);
  },
};
