// The label templates that inference tries, the likeliest first.

const ADDRESS = "{address}";
const HOST = "{host}";
const PORT = "{port}";
const POSITION = "{position}";
const INDEX = "{index}";

/** Text as a template holds it, with its braces doubled. */
function literal(text: string): string {
  return text.replace(/[{}]/g, "$&$&");
}

/** Every way to join one text from each list, in order. */
function* joined(...lists: (readonly string[])[]): Generator<string> {
  const [first, ...rest] = lists;
  if (!first) {
    yield "";
    return;
  }
  for (const tail of joined(...rest)) {
    for (const head of first) yield head + tail;
  }
}

function orders(fields: readonly string[]): string[][] {
  if (fields.length === 1) return [[...fields]];
  const firsts = [...new Set(fields)];
  return firsts.flatMap((first) =>
    orders(fields.toSpliced(fields.indexOf(first), 1))
      .map((rest) => [first, ...rest])
  );
}

/** The fields in every order, with any of the separators between each two. */
function* separated(
  fields: readonly string[],
  separators: readonly string[],
): Generator<string> {
  for (const [first, ...rest] of orders(fields)) {
    yield* joined([first], ...rest.flatMap((field) => [separators, [field]]));
  }
}

/** The fields in every order, with one separator between them all. */
function* evenlySeparated(
  fields: readonly string[],
  separators: Iterable<string>,
): Generator<string> {
  const arranged = orders(fields);
  for (const separator of separators) {
    for (const order of arranged) yield order.join(separator);
  }
}

const LIKELIEST = ["-", ":", "", "_", "#", ".", "/", "|"];
const JOINTS = [...LIKELIEST, " ", "@", "=", "&&"];
const USUAL = [
  ...JOINTS,
  ...",;+~&*%$!^\0\t\n",
  ...["::", "--", "__", "->", "=>", "//", "||", "##", ", ", ": ", " - "],
];
const PUNCTUATION = [..." !\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~"].map(literal);
const CONTROLS = Array.from({ length: 32 }, (_, i) => String.fromCharCode(i));
const SMALL_LETTERS = [..."abcdefghijklmnopqrstuvwxyz"];
const DIGITS = [..."0123456789"];
const PRINTABLE = [
  ...PUNCTUATION,
  ...SMALL_LETTERS,
  ...SMALL_LETTERS.map((letter) => letter.toUpperCase()),
  ...DIGITS,
];
const CHARACTERS = [...PRINTABLE, ...CONTROLS, ..."\x7f§·•→–—"];
const BRACKETS = ["[]", "()", "<>", "{}", '""', "''"]
  .map((pair) => [...pair].map(literal));

const WORDS = (
  "vnode vnodes node replica rep repl virtual virt vir vn virtual-node " +
  "virtual_node virtualnode point pt shard slot index idx server srv host " +
  "token salt seed hash ring key id num no copy bucket part partition cache " +
  "ketama memcached mc redis peer member instance label v n r p i s"
).split(" ");
const CASINGS = [
  (word: string) => word,
  (word: string) => word.toUpperCase(),
  (word: string) => word[0].toUpperCase() + word.slice(1),
];
const CASED_WORDS = [...new Set(CASINGS.flatMap((cased) => WORDS.map(cased)))];

const SCHEMES = "http https tcp redis memcached memcache grpc".split(" ");

/** The ways in which programs print a server. */
const PRINTED_SERVERS = [
  `/${ADDRESS}`,
  `${HOST}/${ADDRESS}`,
  ...SCHEMES.flatMap((scheme) =>
    ["", "/", "/0"].map((path) => `${scheme}://${ADDRESS}${path}`)
  ),
  `('${HOST}', ${PORT})`,
  `('${HOST}', '${PORT}')`,
  `('${HOST}', None)`,
  `b'${ADDRESS}'`,
  `${ADDRESS}_None_None`,
  `${ADDRESS}/0`,
  `${ADDRESS}:0`,
  `${ADDRESS}:1`,
  POSITION,
  PORT,
];

/** About 2,000, such as `{index}#{address}` and `{host}_{port}-{index}`. */
export function* plainLabels(): Generator<string> {
  const separators = [...new Set([...USUAL, ...CHARACTERS])];
  yield* separated([ADDRESS, INDEX], separators);
  yield* separated([HOST, INDEX], separators);
  yield* separated([HOST, PORT, INDEX], JOINTS);
  for (const server of PRINTED_SERVERS) {
    yield* separated([server, INDEX], LIKELIEST);
  }
  yield `SHARD-${POSITION}-NODE-${INDEX}`;
}

/** About 80,000, such as `{address}-vnode-{index}` and `node:{address}[{index}]`. */
export function* decoratedLabels(): Generator<string> {
  const pairs = [...joined(PUNCTUATION, PUNCTUATION)];
  yield* separated([HOST, PORT, INDEX], USUAL);
  yield* evenlySeparated([HOST, PORT, INDEX], [...CHARACTERS, ...pairs]);
  yield* separated([ADDRESS, INDEX], pairs);
  yield* separated([HOST, INDEX], pairs);
  yield* joined([ADDRESS], JOINTS, CASED_WORDS, JOINTS, [INDEX]);

  // An adapter is given no names, so a port's name for a server is its address.
  for (const extra of [ADDRESS, HOST, PORT, POSITION, INDEX]) {
    yield* separated([ADDRESS, extra, INDEX], JOINTS);
  }
  yield* evenlySeparated([ADDRESS, HOST, PORT, INDEX], USUAL);
  for (const server of [...PRINTED_SERVERS, ADDRESS, HOST]) {
    yield* separated([server, INDEX], USUAL);
    for (const [open, close] of BRACKETS) {
      yield* separated([server, open + INDEX + close], LIKELIEST);
      yield* separated([open + server + close, INDEX], LIKELIEST);
    }
  }

  const bare = [...separated([ADDRESS, INDEX], LIKELIEST)];
  yield* joined(CHARACTERS, bare);
  yield* joined(bare, CHARACTERS);
  yield* joined(CASED_WORDS, LIKELIEST, bare);
  yield* joined(bare, LIKELIEST, WORDS);
}

/** Such as `node-{address}-replica-{index}`, with one joint throughout. */
function* twiceWordedLabels(): Generator<string> {
  for (const cased of CASINGS) {
    const words = WORDS.map(cased);
    for (const joint of LIKELIEST.slice(0, 5)) {
      const server = [joint + ADDRESS + joint];
      yield* joined(words, server, words, [joint + INDEX]);
    }
  }
}

/** About 300,000, such as `<{port}/{host}#{index}` and `{index}-=-{address}`. */
export function* rareLabels(): Generator<string> {
  const worded = [...joined(JOINTS, CASED_WORDS, JOINTS)];
  const plainlyWorded = [...joined(LIKELIEST, WORDS, LIKELIEST)];
  const marks = [...new Set([...USUAL, ...PUNCTUATION])];
  yield* separated([HOST, PORT, INDEX], marks);
  yield* joined([INDEX], worded, [ADDRESS]);
  yield* separated([HOST, INDEX], plainlyWorded);
  yield* joined([HOST], LIKELIEST, [PORT], plainlyWorded, [INDEX]);
  yield* evenlySeparated([HOST, PORT, INDEX], plainlyWorded);
  yield* separated([ADDRESS, INDEX], [...joined(PRINTABLE, PRINTABLE)]);
  yield* twiceWordedLabels();
  yield* separated([ADDRESS, HOST, PORT, INDEX], LIKELIEST);

  const inThree = [...separated([HOST, PORT, INDEX], LIKELIEST)];
  yield* joined(PUNCTUATION, inThree);
  yield* joined(inThree, PUNCTUATION);
  const evenlyInThree = [...evenlySeparated([HOST, PORT, INDEX], LIKELIEST)];
  yield* joined(WORDS, LIKELIEST, evenlyInThree);
  const inTwo = [...separated([ADDRESS, INDEX], JOINTS)];
  yield* joined(PUNCTUATION, inTwo, PUNCTUATION);
  yield* evenlySeparated(
    [ADDRESS, INDEX],
    joined(PUNCTUATION, PUNCTUATION, PUNCTUATION),
  );
}

/** About 330,000: the address, any three characters but capitals, the index. */
export function lastLabels(): Generator<string> {
  const characters = [...PUNCTUATION, ...SMALL_LETTERS, ...DIGITS];
  return joined([ADDRESS], characters, characters, characters, [INDEX]);
}
