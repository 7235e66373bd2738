// Random pools and keys, for the properties.
import fc from "fast-check";
import type { Pool } from "../ports/port.ts";
import { isInheritedName } from "../ports/keys.ts";

// What libketama itself can load: 117 servers, and addresses of 21 bytes.
const MAX_SERVERS = 117;

const ipv4 = fc.tuple(
  fc.nat(255),
  fc.nat(255),
  fc.integer({ min: 1, max: 254 }),
)
  .map((parts) => `127.${parts.join(".")}`);
const name = fc.stringMatching(/^[a-z][a-zA-Z0-9-]{0,6}[a-z0-9]\.test$/);
const port = fc.oneof(fc.constant(11211), fc.integer({ min: 1, max: 65_535 }));
const withPort = (host: fc.Arbitrary<string>): fc.Arbitrary<string> =>
  fc.tuple(host, port).map((parts) => parts.join(":"));
const ipv6 = fc.integer({ min: 1, max: 0xffff }).map((last) =>
  `fd00::${last.toString(16)}`
);

// Most pools keep to the plain kinds, since one odd address lets a port decline.
const ADDRESS_KINDS = [
  ipv4.map((host) => `${host}:11211`),
  ipv4.map((host) => `${host}:11211`),
  withPort(ipv4),
  withPort(ipv4),
  withPort(ipv4),
  fc.oneof(withPort(name), withPort(ipv4)),
  fc.oneof(
    withPort(ipv4),
    ipv4,
    name,
    withPort(ipv6.map((host) => `[${host}]`)),
    fc.nat(9999).map((number) => `/run/mc${number}.sock`),
  ),
];

export interface PoolBounds {
  /** Keeps weights small, for a port whose points grow with them. */
  readonly light: boolean;
  readonly allowsZeroWeight?: boolean;
}

function pools({ light, allowsZeroWeight }: PoolBounds): fc.Arbitrary<Pool> {
  const weightKinds = [
    fc.constant(1),
    fc.integer({ min: allowsZeroWeight ? 0 : 1, max: light ? 3 : 20 }),
    ...light ? [] : [fc.integer({ min: 1, max: 4096 })],
  ];
  const size = fc.oneof(
    { weight: 3, arbitrary: fc.integer({ min: 2, max: 16 }) },
    {
      weight: 1,
      arbitrary: fc.integer({ min: 17, max: light ? 40 : MAX_SERVERS }),
    },
  );
  return fc.tuple(
    size,
    fc.constantFrom(...ADDRESS_KINDS),
    fc.constantFrom(...weightKinds),
  )
    .chain(([length, address, weight]) =>
      fc.uniqueArray(
        fc.record({ address, weight }, { noNullPrototype: true }),
        {
          minLength: length,
          maxLength: length,
          selector: (server) => server.address.replace(/:11211$/, ""),
        },
      )
    );
}

// No character here ends a line, or counts as white space in only some languages.
const ASCII = { min: 0x20, max: 0x7e };
const LATIN_TO_CYRILLIC = { min: 0xa1, max: 0x52f };
const CHINESE = { min: 0x4e00, max: 0x9fff };
const EMOJI = { min: 0x1f300, max: 0x1f64f };

const character = fc.oneof(
  ...[ASCII, ASCII, LATIN_TO_CYRILLIC, CHINESE, EMOJI].map(fc.integer),
).map((code) => String.fromCodePoint(code));

const key = fc.oneof(
  fc.string({ minLength: 1 }),
  fc.string({ minLength: 1, maxLength: 250, size: "max" }),
  fc.string({ unit: character, minLength: 1, maxLength: 60, size: "max" }),
  // Inherited names have a case of their own, so that they spoil no other.
).map((text) => isInheritedName(text) ? `${text}!` : text);

export function generatedKeys(seed: number, count: number): string[] {
  return fc.sample(key, { seed, numRuns: count, unbiased: true });
}

export interface Generated {
  readonly pool: Pool;
  readonly keys: string[];
  /** Chooses the server to remove. */
  readonly choice: number;
}

export function generated(bounds: PoolBounds): fc.Arbitrary<Generated> {
  return fc.record({
    pool: pools(bounds),
    keys: fc.array(key, { minLength: 150, maxLength: 150 }),
    choice: fc.nat(),
  });
}
