// PHP's session.save_path, where it is written as no plain variable is: in a
// PHP-FPM pool, in Apache's configuration, or with the name of a connection.
import { readListing } from "../../server_file/listing.ts";
import { rowsOf } from "../../server_file/rows.ts";
import type { FoundPool, PoolFormat } from "../format.ts";
import { NESTED_LIST } from "./nested_list.ts";

/** `php_value[session.save_path] =`, `php_value session.save_path` or php.ini's own. */
const SETTING =
  /^\s*(?:php_(?:admin_)?value(?:\[session\.save_path\]\s*=|\s+session\.save_path\s)|session\.save_path\s*=(?=[\s"']*PERSISTENT=))\s*/;
/** The memcached extension's name for a connection that outlives the request. */
const PERSISTENT = /^(["']?)PERSISTENT=\S+\s+/;

export const PHP_SESSION: PoolFormat = {
  ...NESTED_LIST,
  find({ passage, tree }, context) {
    if (tree || !passage.text.includes("session.save_path")) return [];
    const pools: FoundPool[] = [];
    for (const { text, line } of rowsOf(passage)) {
      if (!SETTING.test(text)) continue;
      const value = text.replace(SETTING, "").replace(PERSISTENT, "$1");
      const variable = { text: `session.save_path = ${value}`, line };
      pools.push({
        format: NESTED_LIST,
        path: [`line-${line}`, "session.save_path"],
        read: ({ rules }) => readListing(variable, { rules: rules() }, context),
      });
    }
    return pools;
  },
};
