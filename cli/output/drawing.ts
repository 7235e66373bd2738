// The ring and the bars as SVG, for `stats --svg` and for the playground. A
// browser runs this file, so it imports nothing from `node:`.
import { printable } from "../../src/base/printable.ts";
import { count, percent } from "../../src/base/wording.ts";
import { escapeXml } from "../../src/base/xml.ts";
import { walkArcs } from "../../src/continuum/arcs.ts";
import { hashSpace } from "../../src/continuum/dialect.ts";
import {
  type Balance,
  excess,
  type ServerBalance,
} from "../../src/planning/balance.ts";
import { layoutOf, type Ring } from "../../src/ring/ring.ts";
import { formatDifference } from "./difference.ts";

/** A circular stroke, in pixels. The radius is that of its middle. */
interface Band {
  radius: number;
  width: number;
}

/** The position in the pool of each slice's server. A slice may have none. */
type Slices = (number | undefined)[];

/** The colour of the server at a position in the pool. */
type Palette = (owner: number) => string;

/** A column of figures beside the bars. */
export interface Figure {
  heading: string;
  of(owner: number): string;
}

export const RING: Band = { radius: 130, width: 44 };
const MOVED: Band = { radius: 164, width: 14 };
const MOVED_NARROW: Band = { radius: 159.5, width: 5 };
/** The ring is drawn in this many slices, each about half a pixel wide. */
const SLICES = 1800;

export const FAINT = 'opacity="0.65"';

/** The first servers get colours that differ in lightness as well as in hue. */
const FIRST_COLOURS = ["#3b74d9", "#f2b134", "#2a9d8f", "#b9a3f0", "#e04f4a"];

export function colour(owner: number): string {
  // The golden angle keeps the hues of neighbouring servers far apart.
  const hue = Math.round((130 + owner * 137.508) % 360);
  const lightness = [50, 66, 38][owner % 3];
  return FIRST_COLOURS[owner] ?? `hsl(${hue},58%,${lightness}%)`;
}

export function text(
  x: number,
  y: number,
  content: string,
  attributes = "",
): string {
  return `<text x="${x}" y="${y}" ${attributes}>${escapeXml(content)}</text>`;
}

export function tooltip(content: string): string {
  return `<title>${escapeXml(printable(content))}</title>`;
}

/** Where a slice starts, clockwise from the top, as `x y` from the centre. */
function slicePosition(slice: number, radius: number): string {
  const angle = 2 * Math.PI * slice / SLICES;
  const x = radius * Math.sin(angle);
  const y = -radius * Math.cos(angle);
  return `${x.toFixed(2)} ${y.toFixed(2)}`;
}

/** One path for each server, with all its slices. */
function drawBand(
  slices: Slices,
  { radius, width }: Band,
  { ring, palette }: { ring: Ring; palette: Palette },
): string {
  const paths = new Map<number, string>();
  let start = 0;
  for (let end = 1; end <= slices.length; end++) {
    const owner = slices[start];
    // One SVG arc cannot close a circle, so none goes past a quarter.
    if (slices[end] === owner && end - start < SLICES / 4) continue;
    const move = `M${slicePosition(start, radius)}`;
    const arc = `A${radius} ${radius} 0 0 1 ${slicePosition(end, radius)}`;
    if (owner !== undefined) {
      paths.set(owner, (paths.get(owner) ?? "") + move + arc);
    }
    start = end;
  }
  return [...paths].map(([owner, path]) =>
    `<path d="${path}" fill="none" stroke="${palette(owner)}" ` +
    `stroke-width="${width}">${tooltip(ring.servers[owner].address)}</path>\n`
  ).join("");
}

/** The ring round the origin. A slice has the colour of the hash in its middle. */
export function drawRing(ring: Ring, palette: Palette = colour): string {
  const layout = layoutOf(ring);
  const sliceSize = hashSpace(ring.dialect) / SLICES;
  const slices: Slices = [];
  walkArcs(layout, layout, (_, end, owner) => {
    while ((slices.length + 0.5) * sliceSize < end) slices.push(owner);
  });
  const servers = count(ring.servers.length, "server");
  const points = count(layout.continuum.entries.length, "point");
  const centred = 'text-anchor="middle"';
  const insideTop = -RING.radius + RING.width / 2 + 16;
  return drawBand(slices, RING, { ring, palette }) +
    text(0, insideTop, "hash 0 →", `${centred} ${FAINT}`) +
    text(0, 0, servers, `${centred} font-size="18"`) +
    text(0, 22, points, `${centred} ${FAINT}`);
}

/**
 * The arcs that change address, outside the ring and in their new owners'
 * colours. An arc that covers the middle of no slice gets a short mark, so that
 * it is seen and the full marks stay in proportion.
 */
export function drawMovedArcs(
  before: Ring,
  after: Ring,
  palette: Palette,
): string {
  const sliceSize = hashSpace(after.dialect) / SLICES;
  const wide: Slices = new Array(SLICES);
  const narrow: Slices = new Array(SLICES);
  const [old, changed] = [before.servers, after.servers];
  walkArcs(layoutOf(before), layoutOf(after), (start, end, from, to) => {
    if (old[from].address === changed[to].address) return;
    const first = Math.round(start / sliceSize);
    const last = Math.round(end / sliceSize);
    if (first < last) wide.fill(to, first, last);
    else narrow[Math.floor(start / sliceSize)] = to;
  });
  return drawBand(narrow, MOVED_NARROW, { ring: after, palette }) +
    drawBand(wide, MOVED, { ring: after, palette });
}

/** The share that fills a bar, where these servers are shown together. */
export function largestShare(servers: ServerBalance[]): number {
  return servers.reduce(
    (largest, each) => Math.max(largest, each.share, each.weightShare),
    Number.EPSILON,
  );
}

/** A server's share as a bar on the x axis, with a mark at its weight. */
export function drawBar(
  { share, weightShare }: ServerBalance,
  { scale, height, fill }: { scale: number; height: number; fill: string },
): string {
  const top = -height / 2;
  const width = (share * scale).toFixed(1);
  const mark = `M${(weightShare * scale).toFixed(1)} ${top - 2}v${height + 4}`;
  return `<rect y="${top}" width="${width}" height="${height}" ` +
    `fill="${fill}"/><path d="${mark}" stroke="currentColor" ` +
    'stroke-width="2" vector-effect="non-scaling-stroke"/>';
}

export function shareFigure(heading: string, shares: number[]): Figure {
  return { heading, of: (owner) => percent(shares[owner], 1 / shares.length) };
}

export function balanceFigures({ servers }: Balance): Figure[] {
  return [
    shareFigure("share", servers.map(({ share }) => share)),
    shareFigure("by weight", servers.map(({ weightShare }) => weightShare)),
    {
      heading: "difference",
      of: (owner) =>
        formatDifference(servers[owner].share, servers[owner].weightShare),
    },
  ];
}

/** The servers that differ most from their weights, as positions in the pool. */
export function mostUneven({ servers }: Balance, limit: number): number[] {
  const distances = servers.map(({ share, weightShare }) =>
    Math.abs(excess(share, weightShare))
  );
  return [...servers.keys()]
    .sort((a, b) => distances[b] - distances[a])
    .slice(0, limit)
    .sort((a, b) => a - b);
}
