// The picture of `ketama stats --svg`: the ring, and beside it a bar a server.
import { printable } from "../../src/base/printable.ts";
import { count, percent } from "../../src/base/wording.ts";
import { escapeXml } from "../../src/base/xml.ts";
import { walkArcs } from "../../src/continuum/arcs.ts";
import { hashSpace } from "../../src/continuum/dialect.ts";
import { type Balance, excess } from "../../src/planning/balance.ts";
import type { Spread } from "../../src/planning/key_tally.ts";
import { layoutOf, type Ring } from "../../src/ring/ring.ts";
import { formatDifference } from "./difference.ts";
import { shortLabels } from "./short_labels.ts";

// Lengths are in pixels.
const MARGIN = 24;
const TOP = 96;
const RADIUS = 130;
const RING_WIDTH = 44;
const RING_BOX = 2 * RADIUS + RING_WIDTH;
const BARS_LEFT = RING_BOX + 2.5 * MARGIN;
const HEADINGS_HEIGHT = 22;
const FIGURE_WIDTH = 84;
const CHARACTER_WIDTH = 7.3;
const TITLE_CHARACTER_WIDTH = 12;
/** The ring is drawn in this many slices, each about half a pixel wide. */
const SLICES = 1800;
const MOST_ROWS = 240;
const MOST_ROWS_A_BLOCK = 80;

const GREY = 'fill="#666"';
const BOLD = 'font-weight="bold"';
const RIGHT = 'text-anchor="end"';

/** A column of figures to the right of the bars. */
interface Figure {
  heading: string;
  of(owner: number): string;
}

/** The golden angle keeps the hues of neighbouring servers far apart. */
function colour(owner: number): string {
  const hue = Math.round((212 + owner * 137.508) % 360);
  const lightness = [46, 58, 38][owner % 3];
  return `hsl(${hue},60%,${lightness}%)`;
}

function text(x: number, y: number, content: string, attributes = ""): string {
  return `<text x="${x}" y="${y}" ${attributes}>${escapeXml(content)}</text>`;
}

function tooltip(content: string): string {
  return `<title>${escapeXml(printable(content))}</title>`;
}

function placed(x: number, y: number, parts: string[]): string {
  return `<g transform="translate(${x} ${y})">${parts.join("")}</g>`;
}

/** The owner of the hash in the middle of each slice. */
function sliceOwners(ring: Ring): number[] {
  const layout = layoutOf(ring);
  const width = hashSpace(layout.dialect) / SLICES;
  const owners: number[] = [];
  walkArcs(layout, layout, (_, end, owner) => {
    while ((owners.length + 0.5) * width < end) owners.push(owner);
  });
  return owners;
}

/** Where a slice starts, clockwise from the top, as `x y` from the centre. */
function slicePosition(slice: number): string {
  const angle = 2 * Math.PI * slice / SLICES;
  const x = RADIUS * Math.sin(angle);
  const y = -RADIUS * Math.cos(angle);
  return `${x.toFixed(2)} ${y.toFixed(2)}`;
}

/** The path data of all the arcs of each owner. */
function arcPaths(ring: Ring): Map<number, string> {
  const owners = sliceOwners(ring);
  const paths = new Map<number, string>();
  let start = 0;
  for (let end = 1; end <= owners.length; end++) {
    const owner = owners[start];
    // One SVG arc cannot close a circle, so none goes past a quarter.
    if (owners[end] === owner && end - start < SLICES / 4) continue;
    const move = `M${slicePosition(start)}`;
    const arc = `A${RADIUS} ${RADIUS} 0 0 1 ${slicePosition(end)}`;
    paths.set(owner, (paths.get(owner) ?? "") + move + arc);
    start = end;
  }
  return paths;
}

function drawRing(ring: Ring, { servers, points }: Balance): string {
  const arcs = [...arcPaths(ring)].map(([owner, path]) =>
    `<path d="${path}" fill="none" stroke="${colour(owner)}" ` +
    `stroke-width="${RING_WIDTH}">${tooltip(servers[owner].address)}</path>\n`
  );
  const centred = 'text-anchor="middle"';
  const insideTop = -RADIUS + RING_WIDTH / 2 + 16;
  return placed(MARGIN + RING_BOX / 2, TOP + RING_BOX / 2, [
    ...arcs,
    text(0, insideTop, "hash 0 →", `${centred} ${GREY}`),
    text(0, 0, count(servers.length, "server"), `${centred} font-size="18"`),
    text(0, 22, count(points, "point"), `${centred} ${GREY}`),
  ]);
}

function figuresOf({ servers }: Balance, spread?: Spread): Figure[] {
  const shareColumn = (heading: string, shares: number[]): Figure => ({
    heading,
    of: (owner) => percent(shares[owner], 1 / servers.length),
  });
  const figures: Figure[] = [
    shareColumn("share", servers.map(({ share }) => share)),
    shareColumn("by weight", servers.map(({ weightShare }) => weightShare)),
    {
      heading: "difference",
      of: (owner) =>
        formatDifference(servers[owner].share, servers[owner].weightShare),
    },
  ];
  const tallied = spread?.servers ?? [];
  if (spread) {
    figures.push(shareColumn("of keys", tallied.map((each) => each.keyShare)));
  }
  if (tallied.some(({ keys, load }) => keys !== load)) {
    const shares = tallied.map(({ loadShare }) => loadShare);
    figures.push(shareColumn("of counts", shares));
  }
  return figures;
}

/** A row for each owner that is shown, in as many blocks as that takes. */
function drawBars(
  { servers }: Balance,
  { shown, figures }: { shown: number[]; figures: Figure[] },
): { parts: string[]; width: number; height: number } {
  const blocks = Math.ceil(shown.length / MOST_ROWS_A_BLOCK);
  const rows = Math.ceil(shown.length / blocks);
  const fittingHeight = Math.floor((RING_BOX - HEADINGS_HEIGHT) / rows);
  const rowHeight = Math.max(15, Math.min(36, fittingHeight));
  const height = HEADINGS_HEIGHT + rows * rowHeight;
  const top = TOP + Math.max(0, RING_BOX - height) / 2;

  const labels = shortLabels(
    shown.map((owner) => printable(servers[owner].address)),
  );
  const longest = Math.max(...labels.map(({ length }) => length), 8);
  const labelWidth = 10 + Math.ceil(CHARACTER_WIDTH * longest);
  const barWidth = blocks > 1 ? 130 : 280;
  const barHeight = Math.round(rowHeight * 0.6);
  const blockWidth = labelWidth + barWidth + figures.length * FIGURE_WIDTH +
    MARGIN;
  const largestShare = Math.max(
    Number.EPSILON,
    ...shown.flatMap((i) => [servers[i].share, servers[i].weightShare]),
  );
  const toPixels = (share: number): string =>
    (share / largestShare * barWidth).toFixed(1);
  // Within a block, x is measured from where the bars start.
  const figureRight = (i: number): number => barWidth + (i + 1) * FIGURE_WIDTH;

  const headings = [
    text(-8, 0, "address", `${RIGHT} ${BOLD}`),
    text(0, 0, "share and weight", BOLD),
    ...figures.map(({ heading }, i) =>
      text(figureRight(i), 0, heading, `${RIGHT} ${BOLD}`)
    ),
  ];
  const drawRow = (owner: number, label: string): string[] => {
    const { address, share, weightShare } = servers[owner];
    const barTop = -barHeight / 2;
    const mark = `M${toPixels(weightShare)} ${barTop - 2}v${barHeight + 4}`;
    return [
      tooltip(address),
      text(-8, 4, label, `${RIGHT} font-family="monospace"`),
      `<rect y="${barTop}" width="${toPixels(share)}" height="${barHeight}" ` +
      `fill="${colour(owner)}"/>`,
      `<path d="${mark}" stroke="#111" stroke-width="2"/>`,
      ...figures.map((figure, i) =>
        text(figureRight(i), 4, figure.of(owner), RIGHT)
      ),
    ];
  };

  const parts: string[] = [];
  shown.forEach((owner, i) => {
    const x = BARS_LEFT + Math.floor(i / rows) * blockWidth + labelWidth;
    const row = i % rows;
    if (row === 0) parts.push(placed(x, top + HEADINGS_HEIGHT / 2, headings));
    const y = top + HEADINGS_HEIGHT + (row + 0.5) * rowHeight;
    parts.push(placed(x, y, drawRow(owner, labels[i])));
  });
  return { parts, width: blocks * blockWidth, height };
}

/** Those that differ most from their weights, in the order of the pool. */
function ownersToShow({ servers }: Balance): number[] {
  const distances = servers.map(({ share, weightShare }) =>
    Math.abs(excess(share, weightShare))
  );
  return [...servers.keys()]
    .sort((a, b) => distances[b] - distances[a])
    .slice(0, MOST_ROWS)
    .sort((a, b) => a - b);
}

/** Draws the ring, and each server's share against its weight. */
export function drawStats(
  ring: Ring,
  { balance, spread, title }: {
    balance: Balance;
    spread?: Spread;
    title: string;
  },
): string {
  const shown = ownersToShow(balance);
  const figures = figuresOf(balance, spread);
  const bars = drawBars(balance, { shown, figures });
  const [heading] = shortLabels([printable(title)]);
  const width = Math.max(
    BARS_LEFT + bars.width,
    2 * MARGIN + heading.length * TITLE_CHARACTER_WIDTH,
  );
  const height = TOP + Math.max(RING_BOX, bars.height) + MARGIN;
  let summary = `${balance.dialect}. Shares differ from the weights by ` +
    `${percent(balance.deviation)} (standard deviation).`;
  if (shown.length < balance.servers.length) {
    summary += ` The ${shown.length} servers that differ most are shown.`;
  }
  const legend = "A bar is a server's share of the ring, the black mark is " +
    "its share of the weight, and the difference is relative to that.";
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" ` +
    `height="${height}" viewBox="0 0 ${width} ${height}" role="img" ` +
    'font-family="sans-serif" font-size="12" fill="#111">',
    tooltip(title),
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    text(MARGIN, 34, heading, `font-size="18" ${BOLD}`),
    text(MARGIN, 54, summary, 'fill="#444"'),
    text(MARGIN, 71, legend, 'fill="#444"'),
    drawRing(ring, balance),
    ...bars.parts,
    "</svg>\n",
  ].join("\n");
}
