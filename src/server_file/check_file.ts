// Sets what each line of a server file means beside libketama's reading of it.
import { decodeText, encodingOf } from "../base/decode_text.ts";
import type { WeightedServer } from "../continuum/pool.ts";
import { utf8 } from "../hash/key.ts";
import {
  byLine,
  describeReading,
  LIBKETAMA_ADDRESS_BYTES,
  LIBKETAMA_LINE_BYTES,
  readAsLibketama,
  type Reading,
  readsAsMeant,
} from "./libketama_reader.ts";
import type { ServerLine } from "./format.ts";
import { CORE_FORMATS } from "./parse_servers.ts";
import { readFile } from "./read.ts";

const LIBKETAMA_MAX_SERVERS = 117;

export interface LineCheck {
  line: number;
  /** What the line means; null for a blank line, a comment or a header. */
  meant: WeightedServer | null;
  /** Why and how libketama gets it wrong; null where it does not. */
  problem: string | null;
  /** What mends that; null where there is no problem. */
  remedy: string | null;
}

/** What there is to know about one line. */
interface Facts {
  /** The line as libketama has it, with its line end. */
  readonly text: string;
  readonly meant: ServerLine[];
  readonly readings: Reading[];
}

interface Cause {
  readonly cause: string;
  readonly remedy: string;
}

const REWRITE = "write one ADDRESS<tab>WEIGHT a line";

/** Why libketama fails on a line that holds no server. */
const OTHER_LINE_CAUSES: (Cause & { holds(facts: Facts): boolean })[] = [
  {
    holds: ({ text }) => /^[\s,;"']*$/.test(text),
    cause:
      "the line is blank, but has a carriage return, spaces or empty cells",
    remedy: "delete the line",
  },
  {
    holds: ({ text }) => /^\s*(;|\/\/)/.test(text),
    cause: "the comment does not start with #",
    remedy: "start it with #",
  },
  {
    holds: ({ text }) => /^[\s,;"']+#/.test(text),
    cause: "the comment is indented or quoted",
    remedy: "move the # to the start of the line",
  },
];

/** Why libketama fails on a line that holds a server. */
const SERVER_LINE_CAUSES: typeof OTHER_LINE_CAUSES = [
  {
    holds: ({ meant }) => meant.length > 1,
    cause: "the line lists several servers",
    remedy: REWRITE,
  },
  {
    holds: ({ text }) => /^\s*["'“]|\s["'“]\d/.test(text),
    cause: "a cell is in quotes",
    remedy: "remove the quotes",
  },
  {
    holds: ({ text, meant }) =>
      before(text, meant[0].address).includes("://") ||
      before(text, meant[0].address).includes("@"),
    cause: "the address is a URL or has credentials",
    remedy: "write HOST:PORT, a tab and the weight",
  },
  {
    holds: (facts) => /^\s*,\s*\+?\d/.test(afterAddress(facts)),
    cause: "a comma stands between the address and the weight",
    remedy: "put a tab in its place",
  },
  {
    holds: (facts) => /^\s*;\s*\+?\d/.test(afterAddress(facts)),
    cause: "a semicolon stands between the address and the weight",
    remedy: "put a tab in its place",
  },
  {
    holds: (facts) => afterAddress(facts).startsWith(":"),
    cause: "a colon stands between the address and the weight",
    remedy: "put a tab in its place",
  },
  {
    holds: (facts) => /^[\s,;"']*(#|\/\/|$)/.test(afterAddress(facts)),
    cause: "the weight is missing",
    remedy: "add a tab and a weight, such as 1",
  },
  {
    holds: ({ text }) => /[^\S \t\r\n\ufeff]/.test(text),
    cause: "the line has a no-break space",
    remedy: "put a tab in its place",
  },
  {
    holds: ({ text }) => /^\s*[,;]/.test(text),
    cause: "the line starts with an empty cell",
    remedy: "start it with the address",
  },
  {
    holds: (facts) => /^\s+\+?\d+\s+(#|\/\/)/.test(afterAddress(facts)),
    cause: "a comment follows the weight",
    remedy: "move the comment to a line of its own",
  },
  {
    holds: (facts) => /^\s+\+?\d+[ \t]/.test(afterAddress(facts)),
    cause: "a space or a tab follows the weight",
    remedy: "end the line right after the weight",
  },
  {
    holds: ({ text }) => /\d$/.test(text),
    cause: "no line feed follows the weight",
    remedy: "end the file with a line feed",
  },
];

const TOO_LONG: Cause = {
  cause: `the line has over ${LIBKETAMA_LINE_BYTES} bytes`,
  remedy: "shorten it, or split its comment",
};

function before(text: string, address: string): string {
  return text.slice(0, Math.max(text.lastIndexOf(address), 0));
}

function afterAddress({ text, meant: [{ address }] }: Facts): string {
  return text.slice(text.indexOf(address) + address.length);
}

function findCause(facts: Facts): Cause {
  const { text, meant, readings } = facts;
  if (text.startsWith("\ufeff")) {
    return {
      cause: "the file starts with a byte-order mark",
      remedy: "save it as UTF-8 without one",
    };
  }
  if (meant.length === 0) {
    if (text.startsWith("#")) return TOO_LONG;
    return OTHER_LINE_CAUSES.find(({ holds }) => holds(facts)) ??
      { cause: "the line is a title or a header", remedy: "put # before it" };
  }
  const other = {
    cause: "the line has more than an address and a weight",
    remedy: REWRITE,
  };
  return SERVER_LINE_CAUSES.find(({ holds }) => holds(facts)) ??
    (readings.length > 1 ? TOO_LONG : other);
}

type Fault = Pick<LineCheck, "problem" | "remedy">;

const NO_FAULT: Fault = { problem: null, remedy: null };

function findMisreading(facts: Facts): Fault | undefined {
  const { meant, readings } = facts;
  const isRefused = readings.some(({ weight }) => !weight);
  const reading = readings.at(-1);
  if (!isRefused && readsAsMeant(meant, reading)) return undefined;
  const { cause, remedy } = findCause(facts);
  const outcome = isRefused
    ? "refuses the file at this line"
    : `silently reads ${describeReading(reading)}`;
  return { problem: `${cause}, so libketama ${outcome}`, remedy };
}

/** What libketama has no room for, however the file is written. */
function findExcess({ address }: ServerLine, index: number): Fault | undefined {
  if (index === LIBKETAMA_MAX_SERVERS) {
    return {
      problem: `libketama crashes past ${LIBKETAMA_MAX_SERVERS} servers`,
      remedy: "use fewer servers, or a client without this limit",
    };
  }
  const bytes = utf8(address).length;
  if (bytes <= LIBKETAMA_ADDRESS_BYTES) return undefined;
  return {
    problem:
      `libketama holds addresses of up to ${LIBKETAMA_ADDRESS_BYTES} bytes, and this has ${bytes}`,
    remedy:
      "give every client a shorter name or the IP address, which moves its keys",
  };
}

/** A cause that spoils every line. */
function findFileCause(
  bytes: Uint8Array,
  layout?: string,
): Cause | undefined {
  if (layout) return { cause: layout, remedy: REWRITE };
  if (encodingOf(bytes) !== "utf-8") {
    return {
      cause: "the file is UTF-16",
      remedy: "save it as UTF-8 with no byte-order mark",
    };
  }
  if (!/\r[^\r\n]/.test(decodeText(bytes))) return undefined;
  return {
    cause: "lines end in a carriage return alone",
    remedy: "save the file with line feeds",
  };
}

/** One check for each server, and one for each other line that does harm. */
export function checkLines(
  bytes: Uint8Array,
  file: { fileName: string; pool?: string; format?: string },
): LineCheck[] {
  const options = { ...file, onWarning() {}, chooseDialect: () => undefined };
  const { servers, layout } = readFile(bytes, CORE_FORMATS, options);
  const meanings = byLine(servers);
  const readings = byLine(readAsLibketama(bytes));
  const texts = new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes)
    .split("\n");
  const factsOf = (line: number): Facts => ({
    text: (texts[line - 1] ?? "") + (line < texts.length ? "\n" : ""),
    meant: meanings.get(line) ?? [],
    readings: readings.get(line) ?? [],
  });
  const lines = [...new Set([...meanings.keys(), ...readings.keys()])];
  const fileCause = findFileCause(bytes, layout);
  const misreadings = new Map(
    fileCause ? [] : lines.map((line) => [line, findMisreading(factsOf(line))]),
  );
  const fileFault = fileCause && {
    problem: `${fileCause.cause}, so libketama refuses or misreads it`,
    remedy: fileCause.remedy,
  };

  const checks: LineCheck[] = servers.map((server, index) => {
    const { line, ...meant } = server;
    const faults = [
      fileFault ?? misreadings.get(line),
      findExcess(server, index),
    ];
    return { line, meant, ...joinFaults(faults) };
  });
  for (const [line, fault] of misreadings) {
    if (fault && !meanings.has(line)) {
      checks.push({ line, meant: null, ...fault });
    }
  }
  return checks.sort((a, b) => a.line - b.line);
}

function joinFaults(found: (Fault | undefined)[]): Fault {
  const faults = found.filter((fault) => fault !== undefined);
  if (faults.length === 0) return NO_FAULT;
  return {
    problem: faults.map(({ problem }) => problem).join("; "),
    remedy: faults.map(({ remedy }) => remedy).join("; "),
  };
}
