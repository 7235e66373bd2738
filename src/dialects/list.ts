import { CARBON } from "./carbon.ts";
import { COUCHBASE } from "./couchbase.ts";
import { CUSTOM } from "./custom.ts";
import { DALLI } from "./dalli.ts";
import type { DialectDefinition } from "./definition.ts";
import { GROUPCACHE } from "./groupcache.ts";
import { HAPROXY } from "./haproxy.ts";
import { HASHRING } from "./hashring.ts";
import { LIBKETAMA_DEFINITION } from "./libketama.ts";
import { LIBMEMCACHED } from "./libmemcached.ts";
import { LIBMEMCACHED_CONSISTENT } from "./libmemcached_consistent.ts";
import { NGINX } from "./nginx.ts";
import { PECL_MEMCACHE } from "./pecl_memcache.ts";
import { SPYMEMCACHED } from "./spymemcached.ts";
import { STABLE } from "./stable.ts";
import { TWEMPROXY } from "./twemproxy.ts";
import { UHASHRING } from "./uhashring.ts";

/** Every dialect. Of two that explain the same keys, `identify` prefers the earlier. */
export const DIALECTS: readonly DialectDefinition[] = [
  LIBKETAMA_DEFINITION,
  LIBMEMCACHED,
  LIBMEMCACHED_CONSISTENT,
  SPYMEMCACHED,
  HASHRING,
  UHASHRING,
  TWEMPROXY,
  NGINX,
  COUCHBASE,
  DALLI,
  PECL_MEMCACHE,
  HAPROXY,
  CARBON,
  GROUPCACHE,
  STABLE,
  CUSTOM,
];
