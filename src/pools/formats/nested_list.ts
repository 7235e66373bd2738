// A list of servers somewhere in YAML or JSON that is no known program's, such
// as an application's settings with a list for each environment.
import { toServers } from "../../server_file/listing.ts";
import { lookUp, type Tree } from "../../server_file/tree.ts";
import { readTreePool } from "../../server_file/tree_pool.ts";
import type { FoundPool, PoolFormat } from "../format.ts";

/** A map that holds `servers`, and the keys that lead to it. */
export interface Holder {
  readonly path: string[];
  readonly tree: Tree;
}

/** Deeper than any program keeps its pools. */
const DEEPEST = 8;

/** The outermost maps that have one of these fields. */
export function findHolders(root: Tree, fields: string[]): Holder[] {
  const holders: Holder[] = [];
  function visit(tree: Tree, path: string[]): void {
    const { value } = tree;
    if (!(value instanceof Map) || path.length > DEEPEST) return;
    // A pool may itself be called `servers`.
    const isHolder = fields.some((field) =>
      value.has(field) && !lookUp(tree, field, "servers")
    );
    if (isHolder) holders.push({ path, tree });
    else for (const [name, child] of value) visit(child, [...path, name]);
  }
  visit(root, []);
  return holders;
}

export const NESTED_LIST: PoolFormat = {
  name: "list",
  title: "list of servers",
  find({ tree, syntax }, context) {
    if (!tree) return [];
    const holders = Array.isArray(tree.value)
      ? [{ path: [], tree }]
      : findHolders(tree, ["servers"]);
    // The core's reader takes JSON that is nothing but the pool.
    if (syntax === "JSON" && holders[0]?.path.length === 0) return [];
    return holders.map(({ path, tree }): FoundPool => ({
      format: NESTED_LIST,
      path,
      isPlain: true,
      read(settings) {
        const rules = settings.rules();
        const entries = readTreePool(tree, rules, context);
        return { servers: toServers(entries, rules, context) };
      },
    }));
  },
};
