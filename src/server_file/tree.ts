// JSON or YAML once it is parsed, with the line of every value.
import { mentionsServer } from "./address_shapes.ts";

export interface Tree {
  readonly line: number;
  readonly value: string | number | boolean | null | Tree[] | Map<string, Tree>;
}

export const MAX_DEPTH = 64;
/** Eight for each server of the largest pool. */
export const MAX_VALUES = 524_288;

export const DEPTH_RULE = "the limit is 64 levels of nesting";
export const VALUES_RULE = "the limit is 524,288 values";

/** An object's fields; none for any other value. */
export function fieldsOf(tree?: Tree): ReadonlyMap<string, Tree> {
  return tree?.value instanceof Map ? tree.value : new Map();
}

/** A list's items; none for any other value. */
export function itemsOf(tree?: Tree): readonly Tree[] {
  return Array.isArray(tree?.value) ? tree.value : [];
}

/** The value at a path of field names. */
export function lookUp(
  tree: Tree | undefined,
  ...path: string[]
): Tree | undefined {
  for (const name of path) {
    tree = tree?.value instanceof Map ? tree.value.get(name) : undefined;
  }
  return tree;
}

/** Whether there is a `host:port` anywhere inside. */
export function holdsServer({ value }: Tree): boolean {
  if (typeof value === "string") return mentionsServer(value);
  if (Array.isArray(value)) return value.some(holdsServer);
  return value instanceof Map &&
    [...value].some(([name, tree]) =>
      mentionsServer(name) || holdsServer(tree)
    );
}
