// An arc is a run of hashes that land on one point.
import { allPoints, type Layout, ownerAt } from "./continuum.ts";
import { hashSpace, type SearchRule, searchRuleOf } from "./dialect.ts";
import { findPosition } from "./search_rules.ts";

/** Arcs in order from hash 0. Each ends before its `end`, and some are empty. */
interface Arcs {
  readonly ends: Float64Array;
  readonly owners: Uint16Array;
}

const ALL_HASHES = 2 ** 32;

/** In libketama each point ends its arc, and the first also has the last arc. */
function plainArcs({ continuum }: Layout): Arcs {
  const points = allPoints(continuum);
  const ends = new Float64Array(points.length + 1);
  const owners = new Uint16Array(points.length + 1);
  for (let position = 0; position < points.length; position++) {
    ends[position] = points[position] + 1;
    owners[position] = ownerAt(continuum, position);
  }
  ends[points.length] = ALL_HASHES;
  owners[points.length] = owners[0];
  return { ends, owners };
}

/** Every hash at which some rule's answer can change, in order. */
function possibleStarts(points: Uint32Array): Uint32Array {
  const starts = new Uint32Array(3 * points.length + 2);
  points.forEach((point, position) => {
    const next = points[position + 1] ?? points[0] + ALL_HASHES;
    // The array wraps each of these round 2^32, as the ring does.
    starts[3 * position] = point;
    starts[3 * position + 1] = point + 1;
    starts[3 * position + 2] = Math.floor((point + next) / 2) + 1;
  });
  starts.set([0, 1], 3 * points.length);
  return starts.sort();
}

/** Asks the search itself, so that arcs and lookups cannot disagree. */
function searchedArcs({ continuum }: Layout, rule: SearchRule): Arcs {
  const ends: number[] = [];
  const owners: number[] = [];
  let previous: number | undefined;
  for (const start of possibleStarts(allPoints(continuum))) {
    const position = findPosition(continuum, start | 0, rule);
    if (position === previous) continue;
    if (previous !== undefined) ends.push(start);
    owners.push(ownerAt(continuum, position));
    previous = position;
  }
  ends.push(ALL_HASHES);
  return { ends: new Float64Array(ends), owners: new Uint16Array(owners) };
}

function arcsOf(layout: Layout): Arcs {
  const rule = searchRuleOf(layout.dialect);
  const { ends, owners } = rule
    ? searchedArcs(layout, rule)
    : plainArcs(layout);
  const step = layout.dialect.hashStep;
  if (!step) return { ends, owners };
  // Where hashes come in steps, each stands for the whole step above it.
  return { ends: ends.map((end) => Math.ceil(end / step) * step), owners };
}

/**
 * Cuts the hash space wherever either layout's point changes, and visits each
 * piece, from `start` up to but not including `end`, with its two owners.
 */
export function walkArcs(
  a: Layout,
  b: Layout,
  visit: (start: number, end: number, ownerA: number, ownerB: number) => void,
): void {
  if (!a.continuum.entries.length || !b.continuum.entries.length) return;
  const space = hashSpace(a.dialect);
  const arcsA = arcsOf(a);
  const arcsB = a === b ? arcsA : arcsOf(b);
  let start = 0;
  let atA = 0;
  let atB = 0;
  while (start < space) {
    const endA = arcsA.ends[atA];
    const endB = arcsB.ends[atB];
    const end = Math.min(endA, endB, space);
    if (end > start) visit(start, end, arcsA.owners[atA], arcsB.owners[atB]);
    if (endA === end) atA++;
    if (endB === end) atB++;
    start = end;
  }
}
