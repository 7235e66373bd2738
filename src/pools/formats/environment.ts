// Environment variables in YAML, as Docker Compose, Helm values and CI files set
// them: `NAME: value`, `- NAME=value`, or `- name: NAME` with its `value`.
import { show } from "../../base/error.ts";
import { readListing } from "../../server_file/listing.ts";
import { lookUp, type Tree } from "../../server_file/tree.ts";
import {
  likelyPools,
  OTHER_SERVICE,
  type Variable,
} from "../../server_file/variables.ts";
import type { FoundPool, PoolFormat } from "../format.ts";
import { findHolders, NESTED_LIST } from "./nested_list.ts";

interface PlacedVariable extends Variable {
  /** The keys that lead to it, and its name. */
  readonly path: string[];
}

const NAME = /^[A-Z][A-Z\d_]*$/;
const ASSIGNMENT = /^([A-Z][A-Z\d_]*)=(.*)/s;
/** Keys that every service has, and so tell none from another. */
const SECTION = /^(environment|env)$/;

/** The name and the value, if this item or field sets a variable. */
function assignmentOf(tree: Tree, key = ""): unknown[] {
  const { value } = tree;
  if (typeof value !== "string") {
    return [lookUp(tree, "name")?.value, lookUp(tree, "value")?.value];
  }
  return NAME.test(key) ? [key, value] : ASSIGNMENT.exec(value)?.slice(1) ?? [];
}

function findVariables(root: Tree): PlacedVariable[] {
  // Services mostly repeat a variable, and with one value that is one pool.
  const variables = new Map<string, PlacedVariable>();
  function visit(tree: Tree, path: string[], key?: string): void {
    const { line, value } = tree;
    const [name, text] = assignmentOf(tree, key);
    if (typeof name === "string" && typeof text === "string") {
      const setting = `${name}=${text}`;
      const variable = { name, text, line, path: [...path, name] };
      if (!variables.has(setting)) variables.set(setting, variable);
    } else if (typeof value === "object" && value !== null) {
      const inner = key && !SECTION.test(key) ? [...path, key] : path;
      for (const [childKey, child] of value.entries()) {
        visit(
          child,
          inner,
          typeof childKey === "string" ? childKey : undefined,
        );
      }
    }
  }
  visit(root, []);
  return [...variables.values()];
}

export const ENVIRONMENT: PoolFormat = {
  ...NESTED_LIST,
  find({ tree, syntax }, context) {
    // A manifest's values are for the Kubernetes format, which knows of Secrets.
    if (!tree || syntax !== "YAML" || lookUp(tree, "kind")) return [];
    if (findHolders(tree, ["servers"]).length > 0) return [];
    const variables = likelyPools(findVariables(tree));
    if (variables.every(({ text }) => OTHER_SERVICE.test(text))) return [];
    return variables.map((variable): FoundPool => ({
      format: NESTED_LIST,
      path: variable.path,
      isPlain: true,
      read({ rules, isNamed }) {
        const { line, name } = variable;
        if (!isNamed) context.guess(line, `took ${show(name)} for the pool`);
        return readListing(variable, { rules: rules() }, context);
      },
    }));
  },
};
