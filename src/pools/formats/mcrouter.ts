// mcrouter's JSON. It uses no ring, so its servers serve only `identify` and `observe`.
import { type Format, LIST } from "../../server_file/format.ts";
import { jsonOf } from "../../server_file/formats/json.ts";
import { isMcrouter } from "../../server_file/formats/refusals.ts";
import { readPoolValue } from "../../server_file/tree_pool.ts";
import { fieldsOf, itemsOf, lookUp, textOf } from "../../syntax/tree.ts";

/** The `:ascii:plain` of `cache:11211:ascii:plain`. */
const PROTOCOL = /(?<=:\d+):(ascii|caret|thrift|umbrella)(:\w+)*$/;

export const MCROUTER: Format = {
  name: LIST.name,
  title: "mcrouter's configuration",
  detect: (source) => isMcrouter(jsonOf(source)),
  find(source) {
    if (!source.options.takesAnyPool && !source.options.format) {
      source.context.refuse(0, {
        rule: "it is mcrouter's, which uses no ring",
        remedy: "`ketama identify` and `observe` still take its servers",
      });
    }
    return Array.from(
      fieldsOf(lookUp(jsonOf(source), "pools")),
      ([name, pool]) => ({
        rank: "program",
        path: ["pools", name],
        line: pool.line,
        read() {
          const value = itemsOf(lookUp(pool, "servers")).map((item) => ({
            line: item.line,
            value: textOf(item).replace(PROTOCOL, "") || item.value,
          }));
          return {
            servers: readPoolValue({ tree: { ...pool, value } }, source),
          };
        },
      }),
    );
  },
};
