// A port that shares no code with the library or the kit. Each fault
// is switched on by name, and written as a port's author would write it.
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";

const digests = { md5: new Map(), sha1: new Map() };

/** The kit asks most keys on every pool, so their digests are kept. */
export function digest(algorithm, data) {
  const kept = typeof data === "string" ? digests[algorithm] : undefined;
  let bytes = kept?.get(data);
  if (!bytes) {
    bytes = createHash(algorithm).update(data).digest();
    kept?.set(data, bytes);
  }
  return bytes;
}

/** How many of the sorted points are under the hash, or also on it. */
export function rank(points, hash, countsEqual) {
  let low = 0;
  let high = points.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    const point = points[middle];
    if (point < hash || (countsEqual && point === hash)) low = middle + 1;
    else high = middle;
  }
  return low;
}

function fnv1a(data) {
  let hash = 2166136261;
  for (const byte of Buffer.from(data)) hash = Math.imul(hash ^ byte, 16777619);
  return hash >>> 0;
}

function countDigests(has, weight, total, n) {
  const f = Math.fround;
  const share = f(f(weight) / f(total));
  if (has("weights-double")) return Math.floor(weight / total * 40 * n);
  if (has("double-quotient")) return Math.floor(f(f(weight / total) * 40 * n));
  if (has("weights-integer")) {
    return Number(40n * BigInt(n) * BigInt(weight) / BigInt(total));
  }
  if (has("weights-float32")) return Math.floor(f(f(share * 40) * n));
  if (has("weights-unrounded")) return Math.floor(share * 40 * n);
  if (has("round-for-floor")) return Math.round(f(share * 40 * n));
  if (has("ceiling-for-floor")) return Math.ceil(f(share * 40 * n));
  if (has("weights-ignored")) return 40;
  if (has("weights-multiplied")) return 40 * weight;
  return Math.floor(f(share * 40 * n));
}

const SEPARATORS = {
  "colon": ":",
  "underscore": "_",
  "joined": "",
  "hash-sign": "#",
};

function takesOver(has, point, address, holder) {
  if (has("ties-by-address")) return address < holder;
  // An unstable sort's choice has nothing to do with the list or the addresses.
  if (has("ties-arbitrary")) return point % 2 === 1;
  return has("last-tie-wins");
}

/** A cache in a plain object, which seems to hold what every object inherits. */
function cached(lookup) {
  const cache = {};
  return (key) => cache[key] ??= lookup(key);
}

export function faultyPort(...faults) {
  const has = (fault) => faults.includes(fault);
  const algorithm = has("sha1") ? "sha1" : "md5";
  const word = (bytes, i) =>
    has("big-endian") ? bytes.readUInt32BE(4 * i) : bytes.readUInt32LE(4 * i);

  function pointsOf({ address, weight }, servers) {
    let total = servers.reduce((sum, each) => sum + each.weight, 0);
    if (has("weights-overflow")) total >>>= 0;
    let count = countDigests(has, weight, total, servers.length);
    if (has("starved-server-kept")) count ||= 1;
    const single = has("one-point") || has("crc-points");
    if (has("port-dropped") && address.endsWith(":11211")) {
      address = address.slice(0, -6);
    }
    if (has("leading-slash")) address = "/" + address;
    const separator = SEPARATORS[faults.find((id) => id in SEPARATORS)] ?? "-";
    const points = [];
    for (let k = 0; k < (single ? 4 * count : count); k++) {
      const label = address + separator + (has("index-from-one") ? k + 1 : k);
      for (let i = 0; i < (single ? 1 : has("three-points") ? 3 : 4); i++) {
        points.push(
          has("crc-points") ? crc32(label) : word(digest(algorithm, label), i),
        );
      }
    }
    return points;
  }

  function hashOf(key) {
    if (has("key-trimmed")) key = key.trim();
    if (has("lower-case")) key = key.toLowerCase();
    if (has("cut-at-100")) key = key.slice(0, 100);
    if (has("key-latin1")) key = Buffer.from(key, "latin1");
    if (has("fnv-keys")) return fnv1a(key);
    const hash = has("crc-keys") ? crc32(key) : word(digest(algorithm, key), 0);
    return has("signed-hash") ? hash | 0 : hash;
  }

  return (servers) => {
    if (has("repeats-merged")) {
      servers = [...new Map(servers.map((s) => [s.address, s])).values()];
    }
    if (has("modulo")) {
      return (key) => servers[hashOf(key) % servers.length].address;
    }
    // A Map is many times faster with signed numbers for keys.
    const owners = new Map();
    for (
      const server of has("first-50-servers") ? servers.slice(0, 50) : servers
    ) {
      for (const point of pointsOf(server, servers)) {
        const holder = owners.get(point | 0);
        if (!holder || takesOver(has, point, server.address, holder)) {
          owners.set(point | 0, server.address);
        }
      }
    }
    const points = new Uint32Array([...owners.keys()]).sort();
    const passesEqual = has("strictly-above") || has("point-below");
    const lookup = (key) => {
      const hash = hashOf(key);
      let at = rank(points, hash, passesEqual);
      if (has("point-below")) at--;
      if (has("below-first") && hash < points[0]) at = -1;
      if (has("zero-to-last") && hash === 0) at = -1;
      if (at === points.length) {
        at = has("no-wrap") ? -1 : has("wrap-to-second") ? 1 : 0;
      }
      return owners.get(points.at(at) | 0);
    };
    return has("key-inherited") ? cached(lookup) : lookup;
  };
}
