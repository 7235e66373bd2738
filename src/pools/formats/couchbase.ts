// The description of a Couchbase memcached bucket, or a list of buckets, as the
// REST API gives them. It may hold credentials, so an error quotes one field.
import type { Format, Listing, Source } from "../../server_file/format.ts";
import { type PoolOptions, treesOf } from "../yaml/documents.ts";
import { checkPoolSize } from "../../continuum/pool.ts";
import { NOT_TEXT } from "../../base/not_text.ts";
import { isPort } from "../../server_file/address_shapes.ts";
import type { Context } from "../../syntax/context.ts";
import { itemsOf, lookUp, textOf, type Tree } from "../../syntax/tree.ts";
import { checkHostFilled, fillHost } from "../../base/bucket_description.ts";

/** `cache:8091`, `[fd00::1]:8091` or `$HOST:8091`. The port is the REST API's. */
const HOSTNAME = /^(\[[^\s@[\]]+\]|[^\s:@[]+)(?::\d+)?$/;

function isVBucketMap(bucket: Tree): boolean {
  return Boolean(
    lookUp(bucket, "vBucketMap") ?? lookUp(bucket, "vBucketServerMap"),
  );
}

function isBucket(tree?: Tree): tree is Tree {
  if (!tree) return false;
  const [node] = itemsOf(lookUp(tree, "nodes"));
  return Boolean(
    lookUp(tree, "nodeLocator") ?? lookUp(node, "ports", "direct"),
  ) ||
    isVBucketMap(tree);
}

function nodeAddress(node: Tree, field: string, context: Context): string {
  const hostname = lookUp(node, "hostname")?.value;
  const direct = lookUp(node, "ports", "direct")?.value;
  const host = typeof hostname === "string" && HOSTNAME.exec(hostname)?.[1];
  if (!host || NOT_TEXT.test(host)) {
    context.refuse(node.line, {
      rule: `${field}.hostname must be NAME:PORT, IPV4:PORT or [IPV6]:PORT`,
      found: hostname,
    });
  }
  if (typeof direct !== "number" || !isPort(String(direct))) {
    const rule = `${field}.ports.direct must be a port number`;
    context.refuse(node.line, { rule, found: direct });
  }
  return `${host}:${direct}`;
}

function readBucket(
  bucket: Tree,
  host: string | undefined,
  context: Context,
): Listing {
  const nodeLocator = lookUp(bucket, "nodeLocator")?.value;
  if (nodeLocator !== "ketama" && isVBucketMap(bucket)) {
    context.refuse(0, {
      rule: "it is a vbucket map, not a pool",
      remedy: "`ketama vbucket get` and `plan --from` take one",
    });
  }
  if (nodeLocator !== "ketama") {
    const rule = 'a memcached bucket must have the nodeLocator "ketama"';
    context.refuse(0, { rule, found: nodeLocator });
  }
  const nodes = itemsOf(lookUp(bucket, "nodes"));
  if (nodes.length === 0) {
    context.refuse(0, { rule: "it has no list of nodes" });
  }
  checkPoolSize(nodes.length, context.action());
  const servers = nodes.map((node, i) => {
    const written = nodeAddress(node, `nodes[${i}]`, context);
    const address = host === undefined ? written : fillHost(written, host);
    checkHostFilled(address, context.fileName);
    return { line: node.line, address, weight: 1 };
  });
  return { servers, dialect: { name: "couchbase" } };
}

function bucketsOf(source: Source<PoolOptions>): readonly Tree[] {
  const [tree] = treesOf(source);
  return isBucket(itemsOf(tree)[0]) ? itemsOf(tree) : [tree].filter(isBucket);
}

export const COUCHBASE: Format<PoolOptions> = {
  name: "couchbase",
  title: "Couchbase description",
  detect: (source) => bucketsOf(source).length > 0,
  find: (source) =>
    bucketsOf(source).map((bucket) => ({
      rank: "program",
      path: [textOf(lookUp(bucket, "name"))].filter(Boolean),
      line: bucket.line,
      read: () => readBucket(bucket, source.options.host, source.context),
    })),
};
