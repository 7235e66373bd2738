import {
  fillHost,
  hideCredentials,
  isObject,
  parseDescription,
} from "./bucket_description.ts";
import { refuse } from "../base/error.ts";
import { NOT_TEXT } from "../server_file/address_shapes.ts";
import type { Configuration } from "./configuration.ts";

export function checkHostFilled(address: string, path: string): void {
  if (address.includes("$HOST")) {
    refuse("invalid-option", {
      action: `read ${path}`,
      rule: "it says $HOST",
      remedy: "give the host that served it with --host",
    });
  }
}

function nodeAddress(node: unknown, field: string, action: string): string {
  const { hostname, ports } = isObject(node)
    ? node
    : {} as Record<string, unknown>;
  const direct = isObject(ports) ? ports.direct : undefined;
  if (
    typeof hostname !== "string" || !/^[^\s:@[]+(:\d+)?$/.test(hostname) ||
    NOT_TEXT.test(hostname)
  ) {
    refuse("invalid-file", {
      action,
      rule: `${field}.hostname is NAME:PORT or IPV4:PORT`,
      found: hideCredentials(hostname),
    });
  }
  if (
    !Number.isInteger(direct) || Number(direct) < 1 || Number(direct) > 65_535
  ) {
    refuse("invalid-file", {
      action,
      rule: `${field}.ports.direct is a port number`,
      found: direct,
    });
  }
  return `${hostname.split(":")[0]}:${direct}`;
}

export function readCouchbaseConfig(
  text: string,
  path: string,
  host?: string,
): Configuration {
  const action = `read ${path}`;
  const { nodeLocator, nodes, vBucketMap, vBucketServerMap } = parseDescription(
    text,
    "invalid-file",
    action,
  );
  if (nodeLocator !== "ketama" && (vBucketMap || vBucketServerMap)) {
    refuse("invalid-file", {
      action,
      rule:
        "it is a vbucket map, not a pool; `ketama vbucket get` and `plan --from` take one",
    });
  }
  if (nodeLocator !== "ketama") {
    refuse("invalid-file", {
      action,
      rule: 'a memcached bucket has the nodeLocator "ketama"',
      found: nodeLocator,
    });
  }
  if (!Array.isArray(nodes) || !nodes.length) {
    refuse("invalid-file", { action, rule: "it has no list of nodes" });
  }
  const servers = nodes.map((node, i) => {
    const address = nodeAddress(node, `nodes[${i}]`, action);
    if (host === undefined) checkHostFilled(address, path);
    return {
      address: host === undefined ? address : fillHost(address, host),
      weight: 1,
    };
  });
  return { servers, dialect: "couchbase", options: {} };
}
