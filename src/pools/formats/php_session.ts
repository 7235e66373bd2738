// PHP's session.save_path, where it is written as no plain variable is: in a
// PHP-FPM pool, in Apache's configuration, or with the name of a connection.
import {
  type Format,
  LIST,
  once,
  type Source,
} from "../../server_file/format.ts";
import { rowsOf } from "../../server_file/rows.ts";
import { readPoolValue } from "../../server_file/tree_pool.ts";
import { lookUp } from "../../syntax/tree.ts";
import { parseVariables } from "../../syntax/variables.ts";

/** `php_value[session.save_path] =`, `php_value session.save_path` or php.ini's own. */
const SETTING =
  /^\s*(?:php_(?:admin_)?value(?:\[session\.save_path\]\s*=|\s+session\.save_path\s)|session\.save_path\s*=(?=[\s"']*PERSISTENT=))\s*/;
/** The memcached extension's name for a connection that outlives the request. */
const PERSISTENT = /^(["']?)PERSISTENT=\S+\s+/;
/** Where sessions are files, the setting is their folder. */
const FOLDER = /^["']?(\d+;){0,2}\/(?!.*sock)/;

const settingsOf = once((source: Source) =>
  [...source.text.includes("session.save_path") ? rowsOf(source) : []]
    .filter(({ text }) => SETTING.test(text))
    .map(({ text, line }) => ({
      text: text.replace(SETTING, "").replace(PERSISTENT, "$1"),
      line,
    }))
    .filter(({ text }) => !FOLDER.test(text))
);

export const PHP_SESSION: Format = {
  ...LIST,
  detect: (source) => settingsOf(source).length > 0,
  find: (source) =>
    settingsOf(source).map(({ text, line }) => ({
      rank: "program",
      path: ["session.save_path"],
      line,
      read() {
        const { tree } = parseVariables(
          { text: `path = ${text}`, line },
          source.context,
        );
        return {
          servers: readPoolValue({ tree: lookUp(tree, "path")! }, source),
        };
      },
    })),
};
