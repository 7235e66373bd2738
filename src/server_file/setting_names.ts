// What the name of a setting says of it. The patterns apply to `wordsOf(name)`.

/** `MEMCACHED_HOST1`, `memcached.host1` and `memcachedHost1` are `memcache host 1`. */
export function wordsOf(name: string): string {
  return name.slice(0, 256)
    .replace(/(?<=[a-z])(?=[A-Z])|\d+/g, " $& ").toLowerCase()
    .replace(/[^a-z\d]+/g, " ").replace(/mem ?cached?/, "memcache").trim();
}

const SEVERAL = "(?:server|host|node|addr|addresse|endpoint|url)(?:s| list)";
const ONE = "host ?name|host|server|node|addr|address|endpoint|ur[il]|ip";

/** The last word of `memcache servers` or of `db host`. */
export const HOST_WORD = /* @__PURE__ */ RegExp(`(?:^| )(${SEVERAL}|${ONE})$`);

/** `servers`, `cache hosts`, `memcache session nodes` or `memcache host`. */
export const POOL_NAME = /* @__PURE__ */ RegExp(
  `(^servers|memcach.*${SEVERAL}|cached? ?(servers|hosts|nodes)|memcach\\w*` +
    `( (client|cluster|service|server))? ?(${ONE}|location|dsn))$`,
);

/** A name that is the pool's only if its value holds addresses. */
export const POOL_NAME_WITH_ADDRESSES = /(memcache|^pool|save path)$/;

/** `db host`, `kafka bootstrap servers` or `listen`. */
export const OTHER_SERVICE =
  /\b(db|database|postgres\w*|pg\w*|my ?sql|maria\w*|mongo\w*|redis|valkey|sentinels?|cassandra|elastic ?search|opensearch|es|solr|kafka|brokers?|bootstrap|zookeeper|zk|etcd|consul|vault|rabbit\w*|amqp|nats|queue|celery|smtp|e?mail|ldap|dns|name ?servers?|ntp|statsd|graphite|influx\w*|metrics|exporter|otel|jaeger|zipkin|sentry|syslog|logs?|listen|bind|admin|api|proxy|minio)\b/;

/** These services are spread over rings too, where a setting lists their servers. */
export const SHARDED_SERVICE =
  /(redis|valkey) (servers|shards)$|(api|proxy) (servers|hosts|nodes)$/;

/** Settings whose values look like addresses, but are never a pool. */
export const NEVER_A_POOL =
  /\b((image|ports?|expose|links|volumes|command|args|exec start|environment)$|allowed|trusted|cors|extra hosts)/;

/** `memcache server 1 host`, `memcache 2 port`, `cache host 1` or `servers 0`. */
export const NUMBERED =
  /^(.*cache.*?|(?:server|node)s?)(?: (host|port|weight))? (\d+)(?: (host(?: ?name)?|ip|address|port|weight))?$/;

/** The keys of settings for several deployments, which are never one pool. */
export const ENVIRONMENT =
  /^(prod|production|live|stage|staging|test|dev|development|local|defaults?)$/i;
