// What a verdict does not cover, since the port declined it or it was skipped.
import { totalWeight } from "../../src/continuum/pool.ts";
import { hostAndPort, MEMCACHED_PORT } from "../../src/dialects/address.ts";
import { utf8 } from "../../src/hash/key.ts";
import { isAscii, isUsualKey } from "../ports/keys.ts";
import { hasRepeats, maxWeight } from "../trials/addresses.ts";
import { MANY_TIES } from "../trials/cases.ts";
import { isAnswered, type Trial, type Trials } from "../trials/trials.ts";

/** A measure of an input, and the words for what is larger than a value of it. */
type Size<Input> = [
  measure: (input: Input) => number,
  words: (max: string) => string,
];
/** A kind of input, and the words for it. */
type Kind<Input> = [test: (input: Input) => boolean, words: string];

interface Range<Input> {
  readonly sizes: Size<Input>[];
  readonly kinds: Kind<Input>[];
}

function anyAddress(test: (address: string) => boolean): Kind<Trial>[0] {
  return ({ pool }) => pool.some(({ address }) => test(address));
}

const hostOf = (address: string): string => hostAndPort(address).host;
const isSocket = (address: string): boolean => address.startsWith("/");
const isIpv6 = (address: string): boolean => hostOf(address).includes(":");

function isHostName(address: string): boolean {
  return /[a-z]/i.test(address) && !isSocket(address) && !isIpv6(address);
}

function lacksPort(address: string): boolean {
  return hostAndPort(address).port === undefined && !isSocket(address);
}

function hasOtherPort(address: string): boolean {
  return Number(hostAndPort(address).port ?? MEMCACHED_PORT) !== MEMCACHED_PORT;
}

function hasHostTwice({ pool }: Trial): boolean {
  const addresses = new Set(pool.map(({ address }) => address));
  return new Set([...addresses].map(hostOf)).size < addresses.size;
}

const POOLS: Range<Trial> = {
  sizes: [
    [({ pool }) => maxWeight(pool), (max) => `weights above ${max}`],
    [({ pool }) => pool.length, (max) => `pools of more than ${max} servers`],
    [
      ({ pool }) =>
        Math.max(...pool.map(({ address }) => utf8(address).length)),
      (max) => `addresses of more than ${max} bytes`,
    ],
  ],
  kinds: [
    [
      ({ pool }) => pool.some(({ weight }) => weight !== pool[0].weight),
      "unequal weights",
    ],
    [({ pool }) => pool.some(({ weight }) => weight === 0), "a weight of 0"],
    [({ pool }) => pool.length === 1, "a pool of one server"],
    [({ pool }) => hasRepeats(pool), "an address that is listed twice"],
    [hasHostTwice, "two servers on one host"],
    [anyAddress(hasOtherPort), `ports other than ${MEMCACHED_PORT}`],
    [anyAddress(isHostName), "host names"],
    [anyAddress(lacksPort), "addresses with no port"],
    [anyAddress(isIpv6), "IPv6 addresses"],
    [anyAddress(isSocket), "sockets' paths"],
    [anyAddress((address) => !isAscii(address)), "addresses outside ASCII"],
    [({ id }) => id === MANY_TIES, "a pool with many shared points"],
  ],
};

/** A total is spoken of only where nothing else accounts for a pool. */
const TOTALS: Range<Trial> = {
  sizes: [[
    ({ pool }) => totalWeight(pool),
    (max) => `weights that add up to more than ${max}`,
  ]],
  kinds: [],
};

const KEYS: Range<string> = {
  sizes: [[
    (key) => utf8(key).length,
    (max) => `keys of more than ${max} bytes`,
  ]],
  kinds: [
    [(key) => key === "", "the empty key"],
    [(key) => key.includes(" "), "keys with spaces"],
    [(key) => /\p{Cc}/u.test(key), "keys with control characters"],
    [(key) => !isAscii(key), "keys outside ASCII"],
  ],
};

/** What only the unanswered inputs have, and those that have nothing of the sort. */
function compare<Input>(
  { sizes, kinds }: Range<Input>,
  { answered, unanswered }: { answered: Input[]; unanswered: Input[] },
): { phrases: string[]; others: Input[] } {
  const tooLarge = sizes.map(([measure, words]): Kind<Input> => {
    const max = answered.reduce((max, each) => Math.max(max, measure(each)), 0);
    return [
      (input) => measure(input) > max,
      words(max.toLocaleString("en-US")),
    ];
  });
  const untried = [
    ...tooLarge,
    ...kinds.filter(([test]) => !answered.some(test)),
  ]
    .filter(([test]) => unanswered.some(test));
  return {
    phrases: untried.map(([, words]) => words),
    others: unanswered.filter((each) => !untried.some(([test]) => test(each))),
  };
}

const MAX_OTHER_POOLS = 3;

/** The longest key that memcached takes. It stands for the usual ones, which are many. */
const USUAL_KEY = "k".repeat(250);

function unusualKeys(lists: (readonly string[])[]): string[] {
  return [
    ...new Set(lists.flatMap((keys) => keys.filter((key) => !isUsualKey(key)))),
  ];
}

/** Each kind of input that got no answer, such as `weights above 65,535`. */
export function describeUntried({ all }: Trials): string[] {
  const cases = all.filter(({ id }) => !id.startsWith("shrinking/"));
  const answered = cases.filter(isAnswered);
  const unanswered = cases.filter(({ reply }) =>
    ["declined", "skipped"].includes(reply.status)
  );
  const refused = cases.map(({ refusedKeys }) => refusedKeys);
  const isWhole = unanswered.length === 0 &&
    refused.every(({ length }) => length === 0);
  if (isWhole || answered.length === 0) return [];

  const pools = compare(POOLS, { answered, unanswered });
  const totals = compare(TOTALS, { answered, unanswered: pools.others });
  const keys = compare(KEYS, {
    answered: [USUAL_KEY, ...unusualKeys(answered.map(({ keys }) => keys))],
    unanswered: unusualKeys([
      ...refused,
      ...unanswered.map(({ keys }) => keys),
    ]),
  });
  const otherKeys = new Set(keys.others);
  const isForItsKeys = ({ id, keys }: Trial): boolean =>
    id.startsWith("keys/") &&
    keys.some((key) => !isUsualKey(key) && !otherKeys.has(key));
  const otherPools = totals.others.filter((each) => !isForItsKeys(each));
  const refusesOthers = refused.some((keys) =>
    keys.some((key) => otherKeys.has(key))
  );
  return [
    ...pools.phrases,
    ...totals.phrases,
    ...otherPools.map(({ id }) => `pools such as ${id}`).slice(
      0,
      MAX_OTHER_POOLS,
    ),
    ...keys.phrases,
    ...refusesOthers ? ["some other keys that memcached would refuse"] : [],
  ];
}
