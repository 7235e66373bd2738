// A list in YAML that goes by another name than `servers`, as a chart's values
// or an application's settings have it: `memcached.hosts` or `cache_servers`.
import { show } from "../../base/error.ts";
import { toServers } from "../../server_file/listing.ts";
import {
  fieldsOf,
  holdsServer,
  lookUp,
  type Tree,
} from "../../server_file/tree.ts";
import { readTreePool } from "../../server_file/tree_pool.ts";
import type { FoundPool, PoolFormat } from "../format.ts";
import { type Holder, NESTED_LIST } from "./nested_list.ts";

const LIST_NAME = /(servers|hosts|nodes|addresses)$/i;

function* findLists(parent: Tree, keys: string[]): Generator<Holder> {
  for (const [key, tree] of fieldsOf(parent)) {
    const path = [...keys, key];
    if (LIST_NAME.test(key) && holdsServer(tree)) yield { path, tree };
    else yield* findLists(tree, path);
  }
}

export const NAMED_LIST: PoolFormat = {
  ...NESTED_LIST,
  find({ tree: root, syntax }, context) {
    if (!root || syntax !== "YAML" || lookUp(root, "kind")) return [];
    return [...findLists(root, [])].map(({ path, tree }): FoundPool => ({
      format: NESTED_LIST,
      path,
      isPlain: true,
      read(settings) {
        if (!settings.isNamed) {
          context.guess(tree.line, `took ${show(path.join("/"))} for the pool`);
        }
        const rules = settings.rules();
        const entries = readTreePool(tree, rules, context);
        return { servers: toServers(entries, rules, context) };
      },
    }));
  },
};
