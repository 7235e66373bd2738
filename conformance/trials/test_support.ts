// Ports that are libketama up to some size, as real types and buffers make them.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { md5Words, ringPort } from "../inference/test_support.ts";

const f32 = Math.fround;
const right = ringPort();

function digests(weight, total, servers) {
  return Math.floor(f32(f32(f32(weight) / f32(total)) * 40 * servers));
}

/** The port declines a pool that has a server for which this holds. */
export function declining(isBeyond, port = right) {
  return (servers) =>
    servers.some((server) => isBeyond(server, servers)) ? null : port(servers);
}

const above = (max) => ({ weight }) => weight > max;
const moreThan = (max) => (_, servers) => servers.length > max;
const total = (servers) => servers.reduce((sum, { weight }) => sum + weight, 0);
export const INT_MAX = 2 ** 31 - 1;

function withWeights(narrow) {
  return (servers) =>
    right(servers.map((each) => ({ ...each, weight: narrow(each.weight) })));
}

function withTotal(wrap) {
  return ringPort({ count: (w, total, n) => digests(w, wrap(total), n) });
}

function withProduct(wrap) {
  return ringPort({
    count: (w, total, n) =>
      wrap(40 * n * w) === 40 * n * w
        ? digests(w, total, n)
        : Math.floor(wrap(40 * n * w) / total),
  });
}

export const OVERFLOWS = {
  "an int total": declining(above(INT_MAX), withTotal((sum) => sum | 0)),
  "an unsigned total": withTotal((sum) => sum >>> 0),
  "a total that stops at 2^31": withTotal((sum) => Math.min(sum, INT_MAX)),
  "16-bit weights and total": declining(
    above(65_535),
    withTotal((sum) => sum & 0xffff),
  ),
  "an int product": declining(
    above(2 ** 24),
    withProduct((product) => product | 0),
  ),
  "an unsigned product": declining(
    (_, servers) => total(servers) > INT_MAX,
    withProduct((product) => product >>> 0),
  ),
  "weights cut to 8 bits": withWeights((weight) => weight & 0xff),
  "weights cut to 16 bits": declining(
    above(INT_MAX),
    withWeights((weight) => weight & 0xffff),
  ),
  "weights of 24 bits cut to 16": declining(
    above(2 ** 24 - 1),
    withWeights((weight) => weight & 0xffff),
  ),
  "weights in a short": withWeights((weight) => weight << 16 >> 16),
  "weights cut to 32 bits": withWeights((weight) => weight >>> 0),
  "weights held to a short": declining(
    above(65_535),
    withWeights((weight) => Math.min(weight, 32_767)),
  ),
};

function withAddresses(rewrite) {
  return ringPort({
    points: (address, i) => md5Words(`${rewrite(address)}-${i}`),
  });
}

function withKeys(rewrite, maxBytes = Infinity) {
  return (servers) => {
    const lookUp = right(servers);
    return (key) =>
      Buffer.byteLength(key) > maxBytes ? "-" : lookUp(rewrite(key));
  };
}

const cutTo = (bytes) => (key) =>
  key.length * 4 > bytes ? Buffer.from(key).subarray(0, bytes) : key;
const notIpv4 = ({ address }) => !/^[\d.]+:\d+$/.test(address);

function firstServers(max) {
  return (servers) =>
    ringPort({
      points: (address, i, at) => at < max ? md5Words(`${address}-${i}`) : [],
    })(servers);
}

/** Most decline what is past their next limit, as careful adapters do. */
export const OTHER_LIMITS = {
  "a float total": declining(above(INT_MAX), (servers) => {
    const sum = servers.reduce((sum, { weight }) => f32(sum + weight), 0);
    return withTotal(() => sum)(servers);
  }),
  "12 of at most 16 servers": declining(moreThan(16), firstServers(12)),
  "32 of at most 50 servers": declining(moreThan(50), firstServers(32)),
  "64 of at most 100 servers": declining(moreThan(100), firstServers(64)),
  "an index in a byte": declining(
    moreThan(8),
    ringPort({ points: (address, i) => md5Words(`${address}-${i & 0xff}`) }),
  ),
  "an index of three digits": declining(
    moreThan(32),
    ringPort({ points: (address, i) => md5Words(`${address}-${i % 1000}`) }),
  ),
  "4,096 digests a server": ringPort({
    count: (...share) => Math.min(digests(...share), 4096),
  }),
  "labels of 25 bytes": ringPort({
    points: (address, i) => md5Words(`${address}-${i}`.slice(0, 25)),
  }),
  "addresses of 20 bytes": declining(
    notIpv4,
    withAddresses((address) => address.slice(0, 20)),
  ),
  "addresses of 15 bytes, and at most 16": declining(
    ({ address }) => address.length > 16,
    withAddresses((address) => address.slice(0, 15)),
  ),
  "a port in a short": declining(
    notIpv4,
    withAddresses((address) =>
      address.replace(/\d+$/, (port) => port << 16 >> 16)
    ),
  ),
  "signed octets": declining(
    notIpv4,
    withAddresses((address) =>
      address.replace(/^\d+/, (octet) => octet << 24 >> 24)
    ),
  ),
  "no port 80": withAddresses((address) => address.replace(/:80$/, "")),
  "host names in lower case": declining(
    ({ address }) => /^[[/]/.test(address),
    withAddresses((address) => address.toLowerCase()),
  ),
  "IPv6 in one spelling": withAddresses((address) =>
    address.replace(/^\[.*\]/, (host) => new URL(`http://${host}`).host)
  ),
  "addresses in Latin-1": ringPort({
    points: (address, i) => md5Words(Buffer.from(`${address}-${i}`, "latin1")),
  }),
  "keys of 255 bytes, and at most 256": withKeys(cutTo(255), 256),
  "keys of 1,023 bytes, and at most 1,024": withKeys(cutTo(1023), 1024),
  "keys of 4,096 bytes, and a crash past 65,535": withKeys((key) =>
    key.length > 65_535 ? assert.fail() : cutTo(4096)(key)
  ),
  "a key's length in 16 bits": withKeys((key) =>
    key.slice(0, key.length & 0xffff)
  ),
  "250 bytes for a key of 250 characters": withKeys((key) =>
    key.length <= 250 ? cutTo(250)(key) : key
  ),
  "the wrong padding at one length": withKeys((key) =>
    key.length === 183 ? key + "\0" : key
  ),
  "no control characters": withKeys((key) => key.replaceAll("\x7f", "")),
  "no byte-order mark": withKeys((key) => key.replaceAll("\ufeff", "")),
};
