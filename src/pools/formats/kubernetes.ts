// Kubernetes manifests, as Helm or kubectl prints them. A ConfigMap or a Secret
// holds settings and whole files, and each file is read as any other is.
import { fromBase64 } from "../../base/base64.ts";
import { decodeText } from "../../base/decode_text.ts";
import { hasCode } from "../../base/error.ts";
import { isSecretName } from "../../base/printable.ts";
import { mentionsServer } from "../../server_file/address_shapes.ts";
import {
  type Candidate,
  type Format,
  LIST,
  SERVER_FILE,
  type Source,
} from "../../server_file/format.ts";
import { detectFormat } from "../../server_file/read.ts";
import { POOL_NAME, wordsOf } from "../../server_file/setting_names.ts";
import {
  type Field,
  findSettings,
  rankTogether,
} from "../../server_file/settings.ts";
import {
  fieldsOf,
  itemsOf,
  lookUp,
  textOf,
  type Tree,
} from "../../syntax/tree.ts";
import { isManifest, type PoolOptions, treesOf } from "../yaml/documents.ts";

type Formats = readonly Format<PoolOptions>[];

/** A file with this is meant to hold a pool, so its faults are not passed over. */
const SIGN_OF_POOL = /servers["']?:|upstream\s/;
const MAX_VALUES = 10_000;

function decodeSecret(text: string): string {
  try {
    return decodeText(fromBase64(text));
  } catch {
    // Kubernetes would refuse the value, so it is no pool that is in use.
    return "";
  }
}

function valuesOf(manifest: Tree, isSecret: boolean): Field[] {
  return ["data", "stringData"].flatMap((section) =>
    Array.from(fieldsOf(lookUp(manifest, section)), ([key, tree]): Field => {
      const isEncoded = isSecret && section === "data";
      const value = isEncoded ? decodeSecret(textOf(tree)) : textOf(tree);
      return [key, { line: tree.line, value }];
    })
  );
}

function findInFile(
  [key, tree]: Field,
  outer: Source<PoolOptions>,
  formats: Formats,
): Candidate[] {
  const { line } = tree;
  const options = {
    ...outer.options,
    format: undefined,
    quirks: false,
    onWarning: undefined,
  };
  const source = { ...outer, text: textOf(tree), line, options };
  try {
    const format = detectFormat(source, formats);
    const isPlain = format.name === LIST.name ||
      format.name === SERVER_FILE.name;
    const plainRank = POOL_NAME.test(wordsOf(key)) ? "named" : "addresses";
    return format.find(source).map((pool) => ({
      ...pool,
      path: [key, ...pool.path],
      format: isPlain ? LIST : format,
      rank: isPlain && pool.rank === "program" ? plainRank : pool.rank,
    }));
  } catch (error) {
    if (!hasCode(error, "invalid-file")) throw error;
    const read = () => {
      throw error;
    };
    const rank = SIGN_OF_POOL.test(source.text) ? "program" : "other";
    return [{ rank, path: [key], line, read }];
  }
}

function findInManifest(
  manifest: Tree,
  source: Source<PoolOptions>,
  formats: Formats,
): Candidate[] {
  const isSecret = lookUp(manifest, "kind")?.value === "Secret";
  const values = valuesOf(manifest, isSecret);
  if (values.length > MAX_VALUES) {
    source.context.refuseSize(
      manifest.line,
      "10,000 values in ConfigMaps and Secrets",
    );
  }
  const isFile = ([, tree]: Field) =>
    SIGN_OF_POOL.test(textOf(tree)) ||
    (textOf(tree).trim().includes("\n") && mentionsServer(textOf(tree)));
  const owner = textOf(lookUp(manifest, "metadata", "name"));
  return [
    ...values.filter(isFile).flatMap((file) =>
      findInFile(file, source, formats)
    ),
    ...findSettings(values.filter((value) => !isFile(value)), source)
      .map((pool) => ({ ...pool, format: LIST })),
  ]
    // Were a secret taken for a list, it would be printed as an address.
    .filter(({ format, path }) =>
      format !== LIST || !(isSecret || isSecretName(path[0]))
    )
    .map((pool) => ({ ...pool, path: [owner, ...pool.path] }));
}

/** `formats` gives the table that the files inside are read with. */
export function kubernetes(formats: () => Formats): Format<PoolOptions> {
  return {
    name: LIST.name,
    title: "YAML",
    isContainer: true,
    detect: (source) =>
      /\bkind"?:/.test(source.text) && treesOf(source).some(isManifest),
    find(source) {
      const { format: wanted = LIST.name } = source.options;
      const inner = formats().filter(({ isContainer }) => !isContainer);
      const trees = treesOf(source).flatMap((
        tree,
      ) => [tree, ...itemsOf(lookUp(tree, "items"))]);
      const found = trees.flatMap((tree) =>
        findInManifest(tree, source, inner)
      );
      // A container's `env` counts where no ConfigMap has a pool.
      const variables = found.some(({ rank }) => rank !== "other")
        ? []
        : findSettings(
          trees.flatMap((tree) => [...fieldsOf(lookUp(tree, "spec"))]),
          source,
        ).filter(({ rank, name }) =>
          rank === "named" && name.includes("cache")
        );
      return rankTogether([...found, ...variables], source).filter((
        { format },
      ) => wanted === LIST.name || !format || format.name === wanted);
    },
  };
}
