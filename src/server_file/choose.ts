// The one rule that chooses a pool: the candidate that the option `pool` names,
// or else the only one of the best rank. Anything else is refused, with choices.
import { show } from "../base/error.ts";
import { printable } from "../base/printable.ts";
import {
  type Candidate,
  type FormatName,
  RANKS,
  SERVER_FILE,
  type Source,
} from "./format.ts";

const MAX_LISTED = 30;
/** The `line-12/` of `line-12/images`. */
const LINE_PART = /(?<=\/)line-(\d+)\//;

/** Those with `name` in their path: `NAME`, `SECTION`, `SECTION/NAME` or `line-N`. */
function calledBy(name: string, candidates: Candidate[]): Candidate[] {
  const part = `/${name}/`;
  const number = Number(LINE_PART.exec(part)?.[1]);
  const rest = part.replace(LINE_PART, "");
  return candidates.filter(({ path, line }) => {
    const whole = `/${path.join("/")}/`;
    return whole.includes(part) || (line === number && whole.includes(rest));
  });
}

/** The shortest name of each that no other candidate has. */
function listNames(listed: Candidate[], all: Candidate[]): string {
  const names = listed.slice(0, MAX_LISTED).map(({ path, line }) => {
    const endings = path.map((_, i) => path.slice(-1 - i).join("/"));
    const own = endings.find((name) => calledBy(name, all).length === 1);
    return printable(own ?? [`line-${line}`, ...path].join("/")).slice(0, 200);
  });
  const more = listed.length - names.length;
  return names.join(", ") + (more > 0 ? ` and ${more} more` : "");
}

/** The best rank's candidates. `live/servers` ties with an empty `test/servers`. */
function bestOf(candidates: Candidate[]): Candidate[] {
  const best = RANKS.find((rank) => candidates.some((c) => c.rank === rank));
  const name = candidates.find(({ rank }) => rank === best)?.path.at(-1);
  return candidates.filter(({ rank, path }) =>
    rank === best ||
    (best === "named" && rank === "unset" && path.at(-1) === name)
  );
}

export function choosePool(
  all: Candidate[],
  format: FormatName,
  { context, options: { pool: wanted } }: Source,
): Candidate {
  if (all.length === 1 && all[0].path.length === 0) return all[0];
  const code = format.name === SERVER_FILE.name
    ? "invalid-file"
    : "invalid-option";
  const isChoice = ({ rank, isNoRing }: Candidate) =>
    rank !== "unset" && !isNoRing;
  const choices = (among = all) => listNames(among.filter(isChoice), all);

  const best = bestOf(wanted === undefined ? all : calledBy(wanted, all));
  const [first] = best;
  if (!first) {
    const rule = `--pool must be one of ${listNames(all, all)}`;
    context.refuse(0, { rule, found: wanted }, code);
  }
  if (first.rank === "unset" && !best.some(isChoice)) {
    const others = choices();
    context.refuse(first.line, {
      rule: `it has no servers, since ${
        show(first.path.at(-1))
      } is empty or commented out`,
      remedy: `set it${others && `, or choose with --pool: ${others}`}`,
    });
  }
  if (first.rank === "other" && wanted === undefined) {
    context.refuse(0, {
      rule: `it is ${format.title} with no pool, since no setting has a ` +
        "pool's name and its addresses could be other services'",
      remedy: `if one is the pool, choose it with --pool: ${choices()}`,
    });
  }
  // Where none is a ring, reading the first says why.
  if (best.length > 1 && best.some(isChoice)) {
    const noRings = listNames(best.filter(({ isNoRing }) => isNoRing), all);
    context.refuse(0, {
      rule: `it has several pools, so choose one with --pool: ${choices(best)}`,
      remedy: "in a program, use the option pool" +
        (noRings && ` (no ring: ${noRings})`),
    }, code);
  }

  const leftOut = all.filter((c) => c !== first && c.rank === "addresses");
  const isDoubtful = (first.rank === "addresses" && !first.isOnly) ||
    (first.rank === "named" && leftOut.length > 0);
  if (wanted === undefined && isDoubtful) {
    const others = listNames(leftOut, all);
    context.guess(
      first.line,
      `took ${show(first.path.join("/"))} for the pool` +
        `${others && `, and left out ${others}`}; --pool makes sure of it`,
    );
  }
  return first;
}
