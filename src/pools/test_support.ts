// Generated pools in every format, for the properties.
import fc from "fast-check";
import assert from "node:assert/strict";
import { KetamaError } from "../../mod.ts";
import { SEEDED } from "../test_support.ts";
import { readPool } from "./mod.ts";

const hosts = fc.oneof(
  fc.ipV4(),
  fc.stringMatching(/^[g-z][a-z0-9]{0,6}(-[a-z0-9]{1,3})?\.example$/),
  fc.integer({ min: 1, max: 9999 }).map((n) => `[fd00::${n}]`),
);
export const pools = fc.uniqueArray(
  fc.record({
    host: hosts,
    port: fc.integer({ min: 1, max: 65_535 }),
    weight: fc.integer({ min: 1, max: 999 }),
  }).map((server) => ({ ...server, address: `${server.host}:${server.port}` })),
  { minLength: 1, maxLength: 6, selector: ({ host }) => host },
);

export const each = (write, separator = "\n") => (pool) =>
  pool.map(write).join(separator);
const json = (write) => (pool) => JSON.stringify(pool.map(write), null, 1);
const inside = (before, write, after = "") => (pool) =>
  before + write(pool) + after;
export const joined = ({ address, weight }) => `${address}:${weight}`;
const bare = ({ address }) => address;
const proxy = inside(
  "live:\n  listen: /run/proxy\n  servers:\n",
  each((server) => `    - ${joined(server)}`),
);

/** Each form, and what it cannot say: weights, or IPv6 in brackets. */
const FORMS = [
  { write: each(({ address, weight }) => `${address}\t${weight}\n`, "") },
  { write: each(({ address, weight }) => `"${address}";${weight}MB`, "\r\n") },
  { write: inside("Production\n", each(joined)) },
  { write: each(joined, ",") },
  { write: each(bare, " "), isEqual: true },
  { write: inside('export POOL="', each(joined, ";"), '"\n') },
  { write: each((server) => `- "${bare(server)}"`), isEqual: true },
  {
    write: each(
      (s) => `memcached://app:pw@${s.address}?weight=${s.weight}`,
      ",",
    ),
  },
  {
    write: inside(
      "port,weight,host\n",
      each((s) => `${s.port},${s.weight},${s.host}`),
    ),
  },
  { write: json(bare), isEqual: true },
  { write: json(({ address, weight }) => ({ address, weight })) },
  { write: json(({ host, port, weight }) => ({ host, port, weight })) },
  { write: inside("{", each((s) => `"${s.address}": ${s.weight}`, ","), "}") },
  { write: each((s) => `- address: "${s.address}"\n  weight: ${s.weight}`) },
  { write: proxy, lacksIpv6: true },
  {
    write: inside(
      "kind: ConfigMap\ndata:\n  a.yml: |\n",
      (pool) => proxy(pool).replace(/^/gm, "    "),
    ),
    lacksIpv6: true,
  },
  {
    write: inside(
      "upstream a {\n hash $uri consistent;\n",
      each((s) => ` server ${s.address} weight=${s.weight};`),
      "\n}\n",
    ),
  },
  {
    write: inside(
      '{"nodeLocator":"ketama","nodes":',
      json((s) => ({ hostname: `${s.host}:8091`, ports: { direct: s.port } })),
      "}",
    ),
    isEqual: true,
  },
  {
    write: inside(
      "CONFIG cluster 0 0\r\n1\n",
      each((s) => `${s.host}|10.0.0.1|${s.port}`, " "),
      "\n\r\nEND\r\n",
    ),
    isEqual: true,
  },
  {
    write: inside(
      "backend a\n balance uri\n hash-type consistent\n",
      each((s, i) => ` server s${i} ${s.address} check`),
    ),
    isEqual: true,
  },
  {
    write: inside(
      "[relay]\nRELAY_METHOD = consistent-hashing\nDESTINATIONS = ",
      each(bare, ", "),
    ),
    isEqual: true,
  },
];

export const written = fc.tuple(pools, fc.constantFrom(...FORMS))
  .filter(([pool, { lacksIpv6 }]) =>
    !lacksIpv6 || pool.every(({ host }) => host[0] !== "[")
  )
  .map(([pool, { write, isEqual }]) => ({
    text: write(pool),
    servers: pool.map(({ address, weight }) => ({
      address,
      weight: isEqual ? 1 : weight,
    })),
  }));

const edits = fc.record({
  at: fc.nat(),
  removed: fc.nat(3),
  // Not `#`, `;` or `//`, with which a server is left out on purpose.
  added: fc.constantFrom("", ..." \t\n\r,:\"'-=[]{}|$@&*?\\x7", "---\n"),
});

/** After any edit there is an error, or a pool with every server that is intact. */
export function checkEdits(numRuns) {
  fc.assert(
    fc.property(written, edits, ({ text, servers }, edit) => {
      const at = edit.at % text.length;
      const end = at + edit.removed;
      const edited = text.slice(0, at) + edit.added + text.slice(end);

      let read;
      try {
        read = readPool(edited, { onWarning() {} }).servers;
      } catch (error) {
        assert.ok(error instanceof KetamaError, error.stack);
        return;
      }
      for (const { address } of servers) {
        const start = text.indexOf(address);
        const isIntact = start >= 0 &&
          (end < start || at > start + address.length);
        const isRetired = edited.split(/[\r\n]/).some((line) =>
          /^\s*(;|\/\/)/.test(line) && line.includes(address)
        );
        if (!isIntact || isRetired) continue;
        assert.ok(
          // As in twemproxy, a server that loses its dash is the name of the one above.
          read.some((server) =>
            `${server.address} ${server.name}`.includes(address)
          ),
          edited,
        );
      }
    }),
    { ...SEEDED, numRuns },
  );
}
