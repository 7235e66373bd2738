// What variables, JSON and YAML parse to, with the line of every value.

export interface Tree {
  readonly line: number;
  readonly value: string | number | boolean | null | Tree[] | Map<string, Tree>;
  /** What followed the value after `;`, in an INI file. */
  readonly comment?: string;
  /** Why this value cannot be used. The rest of its file still can. */
  readonly error?: { readonly rule: string; readonly remedy: string };
}

export const MAX_DEPTH = 64;
/** Eight for each server of the largest pool. */
export const MAX_VALUES = 524_288;

export const DEPTH_LIMIT = "64 levels of nesting";
export const VALUES_LIMIT = "524,288 values";

const NO_FIELDS: ReadonlyMap<string, Tree> = /* @__PURE__ */ new Map();

/** An object's fields; none for any other value. */
export function fieldsOf(tree?: Tree): ReadonlyMap<string, Tree> {
  return tree?.value instanceof Map ? tree.value : NO_FIELDS;
}

/** A list's items; none for any other value. */
export function itemsOf(tree?: Tree): readonly Tree[] {
  return Array.isArray(tree?.value) ? tree.value : [];
}

/** The value at a path of field names. */
export function lookUp(tree?: Tree, ...path: string[]): Tree | undefined {
  for (const name of path) tree = fieldsOf(tree).get(name);
  return tree;
}

/** A string, a number or a boolean as text; "" for any other value. */
export function textOf(tree?: Tree): string {
  return typeof tree?.value === "object" ? "" : String(tree?.value ?? "");
}
