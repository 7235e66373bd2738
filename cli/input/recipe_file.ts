// The value of --recipe: a file, a report of `conform --json`, or the JSON itself.
import { closeSync, openSync, readSync } from "node:fs";
import { decodeText } from "../../src/base/decode_text.ts";
import { refuse } from "../../src/base/error.ts";
import { MAX_FILE_BYTES } from "../../src/base/limits.ts";
import { printable } from "../../src/base/printable.ts";
import { checkRecipe } from "../../src/dialects/recipe/fields.ts";
import type { Recipe } from "../../src/dialects/recipe/recipe.ts";
import { isPlainRecord } from "../../src/dialects/value_rules.ts";
import { fileError } from "../../src/watch/read_file.ts";
import { printWarning } from "../output/output.ts";

/** Flags are parsed in one go, so this cannot wait. It stops at the limit. */
function readText(path: string, action: string): string {
  const bytes = new Uint8Array(MAX_FILE_BYTES + 1);
  let size = 0;
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    while (size < bytes.length) {
      const read = readSync(file, bytes, size, bytes.length - size, null);
      if (read === 0) return decodeText(bytes.subarray(0, size));
      size += read;
    }
  } catch (error) {
    throw fileError(action, error);
  } finally {
    if (file !== undefined) closeSync(file);
  }
  refuse("limit-exceeded", {
    action,
    rule: `the limit is ${MAX_FILE_BYTES / 2 ** 20} MiB`,
  });
}

function parseJson(text: string, action: string): unknown {
  try {
    return JSON.parse(text.trim());
  } catch (error) {
    refuse("invalid-file", {
      action,
      rule: `it is not JSON (${
        printable((error as Error).message.replace(/\s+/g, " "))
      })`,
      remedy:
        'write it as {"digests": 160}, with double quotes and no comments',
    });
  }
}

/** A report's nearest recipe, with a warning that says where it is wrong. */
function nearestIn(
  { nearest }: Record<string, unknown>,
  action: string,
): unknown {
  if (!isPlainRecord(nearest) || !Array.isArray(nearest.except)) {
    refuse("invalid-file", {
      action,
      rule:
        "a report must have a recipe or a nearest one, and this one's recipe is null",
      remedy: "the report says which of the port's steps are known",
    });
  }
  const steps = printable(nearest.except.join(", "));
  printWarning(
    `using the report's nearest recipe, which may differ from the port in: ${steps}; its recipeDetail says for which keys`,
  );
  return nearest.recipe;
}

function recipeIn(json: unknown, action: string): unknown {
  if (!isPlainRecord(json) || !("recipe" in json)) return json;
  return json.recipe ?? nearestIn(json, action);
}

export function readRecipe(pathOrJson: string): Recipe {
  const isJson = /^\s*\{/.test(pathOrJson);
  const action = isJson
    ? "read the recipe"
    : `read the recipe ${printable(pathOrJson)}`;
  const text = isJson ? pathOrJson : readText(pathOrJson, action);
  return checkRecipe(recipeIn(parseJson(text, action), action), action);
}
