// Kubernetes manifests, as Helm or kubectl prints them. A ConfigMap or a Secret
// holds files, and each of those is searched as any other file is.
import { fromBase64 } from "../../base/base64.ts";
import { decodeText } from "../../base/decode_text.ts";
import { KetamaError, show } from "../../base/error.ts";
import { isSecretName } from "../../base/printable.ts";
import { mentionsServer } from "../../server_file/address_shapes.ts";
import type { Context, Passage } from "../../server_file/context.ts";
import { readListing } from "../../server_file/listing.ts";
import {
  fieldsOf,
  itemsOf,
  lookUp,
  type Tree,
} from "../../server_file/tree.ts";
import type { FoundPool, PoolFormat } from "../format.ts";
import { NESTED_LIST } from "./nested_list.ts";

/** A value of a ConfigMap or a Secret. */
interface EmbeddedFile extends Passage {
  readonly path: string[];
  readonly isSecret: boolean;
}

/** What a twemproxy or an nginx file with a pool must have. */
const SIGN_OF_PROGRAM = /servers["']?:|upstream\s/;
const MOST_FILES = 10_000;

export function isManifest(tree: Tree): boolean {
  return typeof lookUp(tree, "kind")?.value === "string";
}

function decodeSecret(text: string): string {
  try {
    return decodeText(fromBase64(text));
  } catch {
    // Kubernetes would refuse the value, so it is no pool that is in use.
    return "";
  }
}

function* filesOf(manifest: Tree): Generator<EmbeddedFile> {
  for (const item of itemsOf(lookUp(manifest, "items"))) yield* filesOf(item);
  const isSecret = lookUp(manifest, "kind")?.value === "Secret";
  const owner = String(lookUp(manifest, "metadata", "name")?.value ?? "");
  for (const section of ["data", "stringData"]) {
    for (const [key, { line, value }] of fieldsOf(lookUp(manifest, section))) {
      if (typeof value !== "string") continue;
      const text = isSecret && section === "data" ? decodeSecret(value) : value;
      yield { text, line, path: [owner, key], isSecret };
    }
  }
}

/** A value such as `MEMCACHED_SERVERS: a:11211,b:11211`. */
function plainList(file: EmbeddedFile, context: Context): FoundPool {
  return {
    format: NESTED_LIST,
    path: file.path,
    isPlain: true,
    read({ rules, isNamed }) {
      if (!isNamed) {
        context.guess(file.line, `took ${show(file.path[1])} for the pool`);
      }
      return readListing(file, { rules: rules() }, context);
    },
  };
}

/** A broken file is an error only for those who ask for it, or for any pool. */
function brokenFile({ path }: EmbeddedFile, error: unknown): FoundPool {
  if (!(error instanceof KetamaError) || error.code !== "invalid-file") {
    throw error;
  }
  return {
    format: KUBERNETES,
    path,
    read() {
      throw error;
    },
  };
}

export const KUBERNETES: PoolFormat = {
  name: "kubernetes",
  title: "Kubernetes manifest",
  find({ tree }, context, findInside) {
    if (!tree || !isManifest(tree)) return [];

    function poolsOf(file: EmbeddedFile): FoundPool[] {
      const { text, path, isSecret } = file;
      try {
        const pools = SIGN_OF_PROGRAM.test(text) ? findInside(file) : [];
        if (pools.length > 0) {
          return pools.map((pool) => ({
            ...pool,
            path: [...path, ...pool.path],
          }));
        }
      } catch (error) {
        return [brokenFile(file, error)];
      }
      // Were a secret taken for a list, it would be printed as an address.
      const isList = !isSecret && !isSecretName(path[1]) &&
        mentionsServer(text);
      return isList ? [plainList(file, context)] : [];
    }

    const files = [...filesOf(tree)];
    if (files.length > MOST_FILES) {
      const rule = "the limit is 10,000 values in ConfigMaps and Secrets";
      context.refuse(tree.line, { rule }, "limit-exceeded");
    }
    return files.flatMap(poolsOf);
  },
};
