// All of `readPool` but the YAML library, which takes longer to load than most
// commands take to run. The command line loads that only for YAML.
import type { Format } from "../server_file/format.ts";
import { refusal } from "../server_file/formats/refusals.ts";
import { CORE_FORMATS } from "../server_file/parse_servers.ts";
import { readFile, type ReadResult } from "../server_file/read.ts";
import { CARBON } from "./formats/carbon.ts";
import { COUCHBASE } from "./formats/couchbase.ts";
import { ELASTICACHE } from "./formats/elasticache.ts";
import { HAPROXY } from "./formats/haproxy.ts";
import { kubernetes } from "./formats/kubernetes.ts";
import { MCROUTER } from "./formats/mcrouter.ts";
import { NGINX } from "./formats/nginx.ts";
import { PHP_SESSION } from "./formats/php_session.ts";
import { SOURCE_CODE } from "./formats/source_code.ts";
import { TWEMPROXY } from "./formats/twemproxy.ts";
import { YAML } from "./formats/yaml.ts";
import type { PoolOptions } from "./yaml/documents.ts";

/** Files that are refused by name: how to recognise each, and why. */
const REFUSED: [sign: RegExp, rule: string][] = [
  [
    /^[ \t]{0,64}cluster\s{1,64}[^\s=:]{1,256}\s{1,64}(\w{1,16}_ch|forward|any_of|failover)\s/m,
    "it is carbon-c-relay's, whose clusters are not read; for carbon_ch, list the servers as HOST:PORT:INSTANCE, with the dialect carbon",
  ],
  [
    /^(default|pattern) ?=.{1,256}\s{1,8}destinations ?=/m,
    "it is carbon's relay-rules.conf, which routes by pattern and uses no ring",
  ],
  [
    /^[ \t]{0,64}"?lb_policy"?:[ "]{1,8}(RING_HASH|MAGLEV)/im,
    "it is Envoy's, whose hashing no dialect has",
  ],
];

/** The first that claims a text reads it. */
const FORMATS: readonly Format<PoolOptions>[] = [
  ...SOURCE_CODE,
  kubernetes(() => FORMATS),
  ...REFUSED.map(([sign, rule]) =>
    refusal(({ text }) => sign.test(text), rule)
  ),
  COUCHBASE,
  MCROUTER,
  TWEMPROXY,
  YAML,
  NGINX,
  HAPROXY,
  CARBON,
  ELASTICACHE,
  PHP_SESSION,
  ...CORE_FORMATS,
];

export function readPoolWith(
  file: string | Uint8Array,
  options: PoolOptions,
): ReadResult {
  return readFile(file, FORMATS, options);
}

/** Thrown where a file proves to hold YAML before the library is loaded. */
class NeedsYaml extends Error {}

/** Reads as {@linkcode readPoolWith} does, and loads the YAML library on demand. */
export async function readPoolLazily(
  file: Uint8Array,
  options: Omit<PoolOptions, "parseYaml">,
): Promise<ReadResult> {
  const needYaml = () => {
    throw new NeedsYaml();
  };
  try {
    return readPoolWith(file, { ...options, parseYaml: needYaml });
  } catch (error) {
    if (!(error instanceof NeedsYaml)) throw error;
  }
  const { parseYaml } = await import("./yaml/parser.ts");
  return readPoolWith(file, { ...options, parseYaml });
}
