// The clients whose default is no 32-bit ring. A scheme is one row of SCHEMES.
import {
  hostAndPort,
  MEMCACHED_PORT,
  withoutBrackets,
} from "../../src/dialects/address.ts";
import { custom } from "../../src/dialects/custom.ts";
import { LIBMEMCACHED_HASHES } from "../../src/dialects/libmemcached.ts";
import {
  TWEMPROXY,
  twemproxy,
  type TwemproxyOptions,
} from "../../src/dialects/twemproxy.ts";
import type { VariantHints } from "../../src/dialects/definition.ts";
import { HASHES } from "../../src/hash/hashes.ts";
import { utf8 } from "../../src/hash/key.ts";
import { murmur3 } from "../../src/hash/murmur.ts";
import { javaHashCode } from "../../src/hash/polynomial.ts";
import { type Lookup, type Pool, ringLookup } from "./lookup.ts";
import { keyText } from "./observed_keys.ts";

/** A scheme with one choice of its settings. */
interface SchemeVariant {
  /** The settings that differ from the client's defaults. */
  readonly options: Readonly<Record<string, unknown>>;
  /** It throws a `KetamaError` where the client cannot take the pool. */
  lookup(pool: Pool): Lookup;
}

export interface Scheme {
  readonly id: string;
  readonly summary: string;
  readonly remedy: string;
  /** The likeliest first. */
  variants(hints: VariantHints): SchemeVariant[];
}

function modulo(pool: Pool, hash: (key: Uint8Array) => number): Lookup {
  return { addressOf: (key) => pool[(hash(key) >>> 0) % pool.length].address };
}

/** Each server takes a slot for each unit of its weight. */
function weightedModulo(pool: Pool, hash: (key: Uint8Array) => number): Lookup {
  let slots = 0;
  const ends = pool.map(({ weight }) => slots += Math.max(weight, 1));
  return {
    addressOf(key) {
      const slot = (hash(key) >>> 0) % slots;
      return pool[ends.findIndex((end) => slot < end)].address;
    },
  };
}

function crc15(key: Uint8Array): number {
  return HASHES.crc32_15_bits.firstWord(key);
}

function twemproxyModula(pool: Pool, options: TwemproxyOptions): Lookup {
  const { hash, precedence } = twemproxy(options);
  // The order that settles a shared point is the one that the proxy sorts by.
  const sorted = precedence!(pool).map((position) => pool[position]);
  return weightedModulo(sorted, hash);
}

const PYTHON_ESCAPES: Record<string, string> = {
  "\t": "\\t",
  "\n": "\\n",
  "\r": "\\r",
  "\\": "\\\\",
};

/** What Python's `str()` makes of a `bytes` value: `b'abc'`. */
function pythonBytesText(key: Uint8Array): string {
  const characters = Array.from(key, (byte) => String.fromCharCode(byte));
  const needsOtherQuote = characters.includes("'") && !characters.includes('"');
  const quote = needsOtherQuote ? '"' : "'";
  const escaped = characters.map((character, at) => {
    if (character === quote) return `\\${quote}`;
    if (character in PYTHON_ESCAPES) return PYTHON_ESCAPES[character];
    const isPrintable = character >= " " && character <= "~";
    if (isPrintable) return character;
    return `\\x${key[at].toString(16).padStart(2, "0")}`;
  });
  return `b${quote}${escaped.join("")}${quote}`;
}

/** These clients hash `str(key)`, so `"abc"` and `b"abc"` go to different servers. */
function withPythonKeys(lookup: (pool: Pool) => Lookup): SchemeVariant[] {
  const withBytes = (pool: Pool): Lookup => {
    const { addressOf } = lookup(pool);
    return { addressOf: (key) => addressOf(utf8(pythonBytesText(key))) };
  };
  return [
    { options: {}, lookup },
    { options: { keys: "bytes" }, lookup: withBytes },
  ];
}

/** pymemcache's MurmurHash3 reads the low byte of each code point, not UTF-8. */
function lowBytes(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.codePointAt(0)!);
}

function pymemcacheLabel(address: string): string {
  if (/^(unix:|\/)/.test(address)) return address.replace(/^unix:/, "");
  const { host, port = MEMCACHED_PORT } = hostAndPort(address);
  return `${withoutBrackets(host)}:${port}`;
}

/** The highest hash of `LABEL-KEY` wins, and of equal ones the greater label. */
function rendezvous(pool: Pool): Lookup {
  const servers = pool
    .map(({ address }) => ({ address, label: pymemcacheLabel(address) }))
    .sort((a, b) => a.label < b.label ? 1 : -1)
    .map(({ address, label }) => ({ address, start: lowBytes(`${label}-`) }));
  const room = Math.max(...servers.map(({ start }) => start.length));
  return {
    addressOf(key) {
      // The key is written once, and each label in turn just before it.
      const keyBytes = lowBytes(keyText(key));
      const text = new Uint8Array(room + keyBytes.length);
      text.set(keyBytes, room);
      let best = { address: "", score: -1 };
      for (const { address, start } of servers) {
        text.set(start, room - start.length);
        const score = murmur3(text.subarray(room - start.length)) >>> 0;
        if (score > best.score) best = { address, score };
      }
      return best.address;
    },
  };
}

/**
 * uhashring compares all 128 bits of each MD5. Their first 32 give the same
 * owner unless two are equal, which is so for about one key in 2^32 / points.
 */
function wholeMd5Ring(
  pool: Pool,
  { label, digestsPer }: { label: string; digestsPer: "server" | "weight" },
): Lookup {
  const dialect = custom({
    label,
    digests: 160,
    digestsPer,
    zeroWeight: "allowed",
    pointsPerDigest: 1,
    pointByteOrder: "big",
    keyByteOrder: "big",
    search: "above",
  });
  return ringLookup(pool, dialect);
}

/** Of schemes that agree, the first is taken for the likeliest: a default comes before a setting. */
export const SCHEMES: readonly Scheme[] = [
  {
    id: "crc-modulo",
    summary: "python-memcached, Perl's Cache::Memcached, and PHP's Memcache " +
      "with memcache.hash_strategy=standard take 15 bits of the key's " +
      "CRC-32 modulo the total weight.",
    remedy: 'In Python, use pylibmc with behaviors={"ketama_weighted": ' +
      "True}, which gives the libmemcached dialect. In Perl, use " +
      "Cache::Memcached::Fast with ketama_points => 160, which gives the " +
      "nginx dialect. In PHP, set memcache.hash_strategy=consistent, which " +
      "gives the pecl-memcache dialect.",
    // python-memcached takes a hash of 0 for 1, and Perl keeps it.
    variants: () => [
      {
        options: {},
        lookup: (pool) => weightedModulo(pool, (key) => crc15(key) || 1),
      },
      {
        options: { zeroHash: "kept" },
        lookup: (pool) => weightedModulo(pool, crc15),
      },
    ],
  },
  {
    id: "gomemcache-modulo",
    summary: "Go's gomemcache takes the key's CRC-32 modulo the number of " +
      "servers. A server's weight is how many times it is listed.",
    remedy: "It has no setting for a ring. Give memcache.NewFromSelector a " +
      "ServerSelector that follows one, and check it with ketama conform.",
    variants: () => [{
      options: {},
      lookup: (pool) => weightedModulo(pool, HASHES.crc32.firstWord),
    }],
  },
  {
    id: "php-modulo",
    summary: "PHP's Memcached, pylibmc and libmemcached, with no " +
      "distribution set, take the key's hash modulo the number of servers.",
    remedy: "In PHP, call setOption(Memcached::OPT_LIBKETAMA_COMPATIBLE, " +
      'true). In pylibmc, pass behaviors={"ketama_weighted": True}. For PHP ' +
      "sessions, set memcached.sess_consistent_hash=On and " +
      "memcached.sess_consistent_hash_type=ketama_weighted. Each gives the " +
      "libmemcached dialect.",
    variants: () =>
      Object.entries(LIBMEMCACHED_HASHES).map(([hash, { firstWord }]) => ({
        options: hash === "one_at_a_time" ? {} : { hash },
        lookup: (pool) => modulo(pool, firstWord),
      })),
  },
  {
    id: "twemproxy-modula",
    summary: "twemproxy, with distribution: modula, takes the key's hash " +
      "modulo the total weight.",
    remedy: "Set distribution: ketama in the proxy's pool, which gives the " +
      "twemproxy dialect. Add hash: md5 to hash keys as libmemcached's " +
      "ketama does.",
    variants: (hints) =>
      TWEMPROXY.variants!(hints).map((options) => ({
        options: twemproxy(options).options ?? {},
        lookup: (pool) => twemproxyModula(pool, options),
      })),
  },
  {
    id: "pymemcache-rendezvous",
    summary: "pymemcache's HashClient gives a key to the server with the " +
      "highest MurmurHash3 of its address and the key.",
    remedy: "Install uhashring, and pass HashClient hasher=lambda: " +
      'HashRing(hash_fn="ketama"), which gives the uhashring dialect.',
    variants: () => withPythonKeys(rendezvous),
  },
  {
    id: "uhashring-default",
    summary: "uhashring, with no hash_fn, builds a ring of whole 128-bit MD5s.",
    remedy: 'Write HashRing(nodes, hash_fn="ketama"), which gives the ' +
      "uhashring dialect.",
    variants: () =>
      withPythonKeys((pool) =>
        wholeMd5Ring(pool, { label: "{address}-{index}", digestsPer: "weight" })
      ),
  },
  {
    id: "bmemcached",
    summary: "python-binary-memcached's DistributedClient builds a ring of " +
      "128-bit MD5s of each address with the user name and the password.",
    remedy: "It has no setting for another ring. Use pylibmc with " +
      'binary=True and behaviors={"ketama_weighted": True}, which gives the ' +
      "libmemcached dialect.",
    variants: () =>
      withPythonKeys((pool) =>
        wholeMd5Ring(pool, {
          label: "{address}_None_None-{index}",
          digestsPer: "server",
        })
      ),
  },
  {
    id: "memjs-modulo",
    summary: "memjs takes Java's hashCode of the key modulo the number of " +
      "servers.",
    remedy: "It has no setting for a ring. Build a Ring of the same " +
      "addresses, in any dialect, and set client.getServer = (key) => " +
      "ring.servers.indexOf(ring.get(key)).",
    variants: () => [{
      options: {},
      lookup: (pool) => modulo(pool, (key) => Math.abs(javaHashCode(key))),
    }],
  },
];
