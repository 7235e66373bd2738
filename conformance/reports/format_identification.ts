// An identification as `ketama identify` prints it for people.
import { show } from "../../src/base/error.ts";
import { printable } from "../../src/base/printable.ts";
import { count } from "../../src/base/wording.ts";
import { LIBKETAMA } from "../../src/continuum/libketama.ts";
import { dialectArguments, dialectCall } from "../../src/dialects/variants.ts";
import { MAX_CHANCE } from "../fleet/chance.ts";
import type {
  DialectExplanation,
  Identification,
  Match,
  SchemeMatch,
} from "../fleet/identification.ts";
import { describeMistakes } from "../mistakes/catalogue.ts";
import { shellCommand } from "./shell.ts";

type Named = Match | SchemeMatch;
/** The lines of one paragraph. */
type Paragraph = string[];

const MAX_LISTED = 10;
const DOZENS = 24;
const CHECKLIST: Paragraph = [
  "Check that:",
  "  - the pool has the client's servers, in its order and with its weights",
  "  - each address is written as the client has it: a name and its IP address,",
  "    such as localhost and 127.0.0.1, give different rings",
  "  - a prefix that the client adds is in the keys, or is given with --prefix",
  "  - the client hashes the key itself, and no group key as in PHP's setByKey",
];
/** As much as fits a line of 80 characters, ending between words. */
const LINE = /\S.{0,79}(?= |$)|\S+/g;

function prose(text: string): Paragraph {
  return text.match(LINE) ?? [];
}

function indented(lines: string[]): Paragraph {
  return lines.map((line) => `  ${line}`);
}

function columns(rows: string[][]): Paragraph {
  const cells = rows.map((row) => row.map(printable));
  const widths = cells[0].map((_, i) =>
    Math.max(...cells.map((row) => row[i].length))
  );
  return indented(
    cells.map((row) =>
      row.map((cell, i) => cell.padEnd(widths[i])).join("  ").trimEnd()
    ),
  );
}

function allOf(keys: number): string {
  return keys === 1 ? "the key" : `all ${count(keys, "key")}`;
}

function listSome(texts: string[]): string {
  const shown = texts.slice(0, 3).map(printable).join(", ");
  const others = texts.length - 3;
  return others > 0 ? `${shown} and ${others} more` : shown;
}

/** `libketama() with the mistake no-wrap, without the prefix "shop:",` */
function nameOf(explanation: DialectExplanation | SchemeMatch): string {
  const { options, addedPrefix, droppedPrefix } = explanation;
  let name: string;
  if ("scheme" in explanation) {
    const settings = Object.entries(options)
      .map(([option, value]) => `${option}: ${value}`).join(", ");
    name = explanation.scheme + (settings ? ` (${settings})` : "");
  } else {
    name = dialectCall({ name: explanation.dialect, options });
    if (explanation.equalWeights) name += " with every weight 1";
    for (const id of explanation.mistakes) name += ` with the mistake ${id}`;
  }
  if (addedPrefix) name += ` with the prefix ${show(addedPrefix)} added`;
  if (droppedPrefix) {
    const dropped = [droppedPrefix, ...explanation.otherDroppedPrefixes];
    const noun = dropped.length > 1 ? "prefixes" : "prefix";
    name += ` with the ${noun} ${
      listSome(dropped.map((each) => show(each)))
    } dropped`;
  }
  return printable(name);
}

function describeChance(chance: number): string {
  if (chance >= MAX_CHANCE) return "Chance could do as well.";
  const odds = chance < 1e-6 ? "a million" : "a thousand";
  return `Chance would do as well less than once in ${odds} times.`;
}

function describePrefix({ hashesPrefix }: Named): Paragraph[] {
  if (hashesPrefix === null) return [];
  return [prose(
    hashesPrefix
      ? "The client hashes its prefix with the key. To agree with it, look " +
        "up the key as the server holds it, prefix included."
      : "The client stores each key with its prefix, but hashes it without. " +
        "To agree with it, look up the key without the prefix, and add the " +
        "prefix when you send it.",
  )];
}

/** What the client is, and how to agree with it or repair it. */
function describeClient(named: Named): Paragraph[] {
  if ("scheme" in named) {
    return [
      prose(`${named.summary} No dialect agrees with it.`),
      prose(`To get a ring, which will move most keys: ${named.remedy}`),
    ];
  }
  const { dialect: name, options, code, mistakes } = named;
  if (mistakes.length > 0) {
    // A fix depends on the dialect's name alone, and the dialect may be the caller's own.
    const meant = name === LIBKETAMA.name ? LIBKETAMA : { ...LIBKETAMA, name };
    return describeMistakes(mistakes, meant)
      .map(({ summary, fix }) => prose(`${summary} ${fix}`));
  }
  const flags = shellCommand(dialectArguments({ name, options }));
  const ring = indented([code, `ketama get ${flags} FILE KEY`].map(printable));
  if (!named.equalWeights) return [ring];
  return [
    ring,
    prose(
      "The client does not use the pool's weights. To agree with it, leave them out of FILE.",
    ),
  ];
}

/** Keys cannot tell apart clients that agree, and each has a remedy of its own. */
function describeOtherSchemes(best: Named, alike: Named[]): Paragraph[] {
  if (!("scheme" in best)) return [];
  const others = new Map<string, SchemeMatch>();
  for (const each of alike) {
    if ("scheme" in each && each.scheme !== best.scheme) {
      others.set(each.scheme, each);
    }
  }
  return [...others.values()].map(({ scheme, summary, remedy }) =>
    prose(`If it is ${scheme}: ${summary} ${remedy}`)
  );
}

function describeGroups(
  groups: Named[][],
  { keys, verdict, tellingKeys }: Identification,
): Paragraph[] {
  const [[best, ...alike], ...others] = groups;
  const which = verdict === "exact"
    ? allOf(keys)
    : `${best.explained.toLocaleString("en-US")} of ${count(keys, "key")}`;
  const names = (group: Named[]): Paragraph => indented(group.map(nameOf));
  if (others.length > 0) {
    const titles = groups.map((_, i) => `group ${i + 1}`);
    return [
      [`Several explain ${which}. Those in one group agree on this pool.`],
      ...groups.map((group, i) => [`Group ${i + 1}:`, ...names(group)]),
      ["To tell the groups apart, see where your client puts these keys:"],
      columns([
        ["key", ...titles],
        ...tellingKeys.map(({ key, addresses }) => [key, ...addresses]),
      ]),
      [`The likeliest is ${nameOf(best)}:`],
    ];
  }
  if (alike.length === 0) return [[`${nameOf(best)} explains ${which}:`]];
  return [
    [`These explain ${which}, and agree on this pool:`, ...names(groups[0])],
    ["They may part when the pool changes. The first is:"],
  ];
}

/** A server that holds nothing may be one that the client does not know of. */
function describeUnseen({ unseenAddresses }: Identification): Paragraph[] {
  if (unseenAddresses.length === 0) return [];
  return [prose(
    `No key was seen on ${listSome(unseenAddresses)}. If the client does ` +
      "not list a server, or has ejected it, take it out of the pool and try again.",
  )];
}

function describeMisses(found: Identification): Paragraph[] {
  const { missed, rest, unseenAddresses } = found;
  const keys = count(missed.length, "key");
  if (rest) {
    return [
      prose(
        `It misses ${keys}, and they follow a rule of their own: another ` +
          "client writes to this pool, or did.",
      ),
      ...describe(rest),
    ];
  }
  const rows = missed.slice(0, MAX_LISTED)
    .map(({ key, address, expected }) => [key, address, expected]);
  const more = missed.length - rows.length;
  const missesUnseen = missed.some(({ expected }) =>
    unseenAddresses.includes(expected)
  );
  return [
    prose(
      `It misses ${keys}. They may be left over from an older pool, or the ` +
        "client's servers, weights or number of points may differ from these:",
    ),
    [
      ...columns([["key", "seen on", "belongs on"], ...rows]),
      ...more > 0 ? [`  and ${more} more, which --json lists`] : [],
    ],
    ...missesUnseen ? describeUnseen(found) : [],
  ];
}

function nearestRows({ nearest, runnersUp, keys }: Identification): Paragraph {
  const width = String(keys).length;
  return indented([nearest, ...runnersUp].map((each) => {
    const share = Math.round(100 * each.explained / Math.max(keys, 1));
    const explained = String(each.explained).padStart(width);
    return `${explained}  ${String(share).padStart(3)}%  ${nameOf(each)}`;
  }));
}

function describeTooFew(
  { keys, unseenAddresses }: Identification,
): Paragraph[] {
  const tooFew = prose(
    "Too few keys to name anything: chance could do as well on " +
      `${count(keys, "key")} like these. Give several dozen, from two ` +
      "servers or more, that differ in more than their last characters.",
  );
  if (unseenAddresses.length === 0 || keys < DOZENS) return [tooFew];
  return [
    tooFew,
    prose(
      `No key was seen on ${listSome(unseenAddresses)}. If all keys ` +
        "really are on one server, the client may be using the 15-bit hash " +
        "that libmemcached calls crc and twemproxy crc32.",
    ),
  ];
}

function describeUnnamed(found: Identification): Paragraph[] {
  const { keys, nearest, verdict } = found;
  if (verdict === "too-few") return describeTooFew(found);
  const nothing = `Nothing known explains most of ${count(keys, "key")}.`;
  // Where luck chose the nearest, to list them would send the reader after them.
  const opening = nearest.chance < MAX_CHANCE
    ? [
      [`${nothing} The nearest:`],
      nearestRows(found),
      prose(
        `${describeChance(nearest.chance)} So the client's ring is related ` +
          "to it, or most keys are left over from an older pool.",
      ),
    ]
    : [prose(`${nothing} Chance could do as well as any ring that was tried.`)];
  return [...opening, CHECKLIST, ...describeUnseen(found)];
}

function describe(found: Identification): Paragraph[] {
  const groups: Named[][] = [];
  // A client that follows a scheme is no mistaken port, even if one agrees.
  const isPlain = ({ mistakes }: Match): boolean => mistakes.length === 0;
  for (
    const named of [
      ...found.matches.filter(isPlain),
      ...found.schemeMatches,
      ...found.matches.filter((match) => !isPlain(match)),
    ]
  ) (groups[named.group - 1] ??= []).push(named);
  if (groups.length === 0) return describeUnnamed(found);
  const [[best, ...alike]] = groups;
  return [
    ...describeGroups(groups, found),
    ...describeClient(best),
    ...describeOtherSchemes(best, alike),
    ...describePrefix(best),
    ...found.verdict === "partial"
      ? [[describeChance(best.chance)], ...describeMisses(found)]
      : [],
  ];
}

/**
 * An identification as text, with what to set in the client.
 *
 * @example
 * ```ts
 * import { formatIdentification, identify } from "@ketama/ketama/conformance";
 * import assert from "node:assert/strict";
 *
 * const found = identify(["a:1", "b:1"], [["user:1", "a:1"]]);
 * assert.match(formatIdentification(found), /^Too few keys/);
 * ```
 */
export function formatIdentification(found: Identification): string {
  const paragraphs = describe(found);
  if (found.unknownAddresses.length > 0) {
    paragraphs.push(prose(
      `Keys were seen on ${listSome(found.unknownAddresses)}, which ` +
        "the pool lacks. Add any server that the client still uses.",
    ));
  }
  return paragraphs.map((lines) => lines.join("\n")).join("\n\n");
}
