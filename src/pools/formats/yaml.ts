// YAML that is no known program's: an application's settings, Docker Compose,
// a chart's values, or a plain list.
import { type Format, LIST } from "../../server_file/format.ts";
import { findInDocument, jsonOf } from "../../server_file/formats/json.ts";
import { rankTogether } from "../../server_file/settings.ts";
import { documentsOf, type PoolOptions, treesOf } from "../yaml/documents.ts";

export const YAML: Format<PoolOptions> = {
  name: LIST.name,
  title: "YAML",
  detect: (source) => !jsonOf(source) && documentsOf(source) !== undefined,
  find: (source) =>
    rankTogether(
      treesOf(source).flatMap((tree) => findInDocument(tree, source)),
      source,
    ),
};
