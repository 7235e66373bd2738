import { LineCounter, parseDocument } from "yaml";
import { refuse } from "../base/error.ts";
import { checkWeight, type WeightedServer } from "../continuum/pool.ts";
import { NOT_TEXT } from "../server_file/address_shapes.ts";
import type { Configuration } from "./configuration.ts";

// These do not change where a key goes while every server is up.
const OTHER_SETTINGS = [
  ...[
    "listen",
    "timeout",
    "backlog",
    "client_connections",
    "server_connections",
  ],
  ...[
    "redis",
    "redis_auth",
    "redis_db",
    "preconnect",
    "tcpkeepalive",
    "reuseport",
  ],
  ...["server_retry_timeout", "server_failure_limit"],
];

function parseYaml(text: string, path: string): unknown {
  const lineCounter = new LineCounter();
  // Every value is text, as in twemproxy. A pretty error would quote the
  // file, which may hold a password.
  const document = parseDocument(text.replace(/\r(?!\n)/g, "\n"), {
    schema: "failsafe",
    prettyErrors: false,
    lineCounter,
  });
  const [error] = document.errors;
  try {
    if (error) throw error;
    return document.toJS({ mapAsMap: true });
  } catch (cause) {
    const line = error
      ? `, line ${lineCounter.linePos(error.pos[0]).line}`
      : "";
    refuse("invalid-file", {
      action: `read ${path}${line}`,
      rule: (cause as Error).message,
    });
  }
}

function readServer(entry: unknown, action: string): WeightedServer {
  if (typeof entry === "string" && NOT_TEXT.test(entry)) {
    refuse("invalid-file", {
      action,
      rule: "a server is printable UTF-8",
      found: entry,
    });
  }
  const [, address, text, name] = typeof entry === "string" &&
      /^(\/\S+|\S+:\d+):([^\s:]+)(?: (\S+))?$/.exec(entry) ||
    refuse("invalid-file", {
      action,
      rule: "a server is HOST:PORT:WEIGHT or /PATH:WEIGHT, then maybe a name",
      found: entry,
    });
  const weight = /^\d+$/.test(text) ? Number(text) : NaN;
  checkWeight(weight, { action: `${action}, server ${address}`, found: text });
  return name ? { address, weight, name } : { address, weight };
}

function choosePool(
  pools: unknown,
  path: string,
  wanted?: string,
): [string, Map<string, unknown>] {
  if (
    !(pools instanceof Map) || !pools.size ||
    ![...pools.values()].every((pool) => pool instanceof Map)
  ) {
    refuse("invalid-file", {
      action: `read ${path}`,
      rule: "a twemproxy file maps each pool's name to its settings",
    });
  }
  const name = wanted ?? (pools.size === 1 ? [...pools.keys()][0] : undefined);
  if (pools.has(name)) return [name, pools.get(name)];
  const names = [...pools.keys()].join(", ");
  if (wanted !== undefined) {
    refuse("invalid-option", {
      action: `read ${path}`,
      rule: `--pool is one of ${names}`,
      found: wanted,
    });
  }
  refuse("invalid-option", {
    action: `read ${path}`,
    rule: `it has several pools, so choose one with --pool: ${names}`,
  });
}

export function readTwemproxyConfig(
  text: string,
  path: string,
  { wanted, printWarning }: {
    wanted?: string;
    printWarning(message: string): void;
  },
): Configuration {
  const [name, pool] = choosePool(parseYaml(text, path), path, wanted);
  const action = `read ${path}, pool ${name}`;
  const {
    distribution = "ketama",
    hash,
    hash_tag,
    servers,
    auto_eject_hosts,
    ...others
  } = Object.fromEntries(pool);
  if (distribution !== "ketama") {
    refuse("invalid-file", {
      action,
      rule: "only the distribution ketama is a ring",
      found: distribution,
    });
  }
  for (const setting of Object.keys(others)) {
    if (!OTHER_SETTINGS.includes(setting)) {
      refuse("invalid-file", {
        action,
        rule: "a setting is one that twemproxy 0.5 has",
        found: setting,
      });
    }
  }
  if (!Array.isArray(servers) || !servers.length) {
    refuse("invalid-file", {
      action,
      rule: "it has no list of servers",
    });
  }
  if (auto_eject_hosts === "true") {
    printWarning(
      `${path}, pool ${name}: with auto_eject_hosts, these answers hold while every server is up`,
    );
  }
  return {
    servers: servers.map((entry) => readServer(entry, action)),
    dialect: "twemproxy",
    options: { hash, hashTag: hash_tag },
  };
}
