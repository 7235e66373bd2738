// The picture of `ketama stats --svg`: the ring, and beside it a bar a server.
import { printable } from "../../src/base/printable.ts";
import { percent } from "../../src/base/wording.ts";
import type { Balance } from "../../src/planning/balance.ts";
import type { Spread } from "../../src/planning/key_tally.ts";
import type { Ring } from "../../src/ring/ring.ts";
import {
  balanceFigures,
  colour,
  drawBar,
  drawRing,
  FAINT,
  type Figure,
  largestShare,
  mostUneven,
  RING,
  shareFigure,
  text,
  tooltip,
} from "./drawing.ts";
import { shortLabels } from "./short_labels.ts";

// Lengths are in pixels.
const MARGIN = 24;
const TOP = 96;
const RING_BOX = 2 * RING.radius + RING.width;
const BARS_LEFT = RING_BOX + 2.5 * MARGIN;
const HEADINGS_HEIGHT = 22;
const FIGURE_WIDTH = 84;
const CHARACTER_WIDTH = 7.3;
const TITLE_CHARACTER_WIDTH = 12;
const MAX_ROWS = 240;
const MAX_ROWS_PER_BLOCK = 80;

const BOLD = 'font-weight="bold"';
const RIGHT = 'text-anchor="end"';

function placed(x: number, y: number, parts: string[]): string {
  return `<g transform="translate(${x} ${y})">${parts.join("")}</g>`;
}

function figuresOf(balance: Balance, spread?: Spread): Figure[] {
  const figures = balanceFigures(balance);
  const tallied = spread?.servers ?? [];
  if (spread) {
    figures.push(shareFigure("of keys", tallied.map((each) => each.keyShare)));
  }
  if (tallied.some(({ keys, load }) => keys !== load)) {
    const shares = tallied.map(({ loadShare }) => loadShare);
    figures.push(shareFigure("of counts", shares));
  }
  return figures;
}

/** A row for each owner that is shown, in as many blocks as that takes. */
function drawBars(
  { servers }: Balance,
  { shown, figures }: { shown: number[]; figures: Figure[] },
): { parts: string[]; width: number; height: number } {
  const blocks = Math.ceil(shown.length / MAX_ROWS_PER_BLOCK);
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
  const scale = barWidth / largestShare(shown.map((owner) => servers[owner]));
  // Within a block, x is measured from where the bars start.
  const figureRight = (i: number): number => barWidth + (i + 1) * FIGURE_WIDTH;

  const headings = [
    text(-8, 0, "address", `${RIGHT} ${BOLD}`),
    text(0, 0, "share and weight", BOLD),
    ...figures.map(({ heading }, i) =>
      text(figureRight(i), 0, heading, `${RIGHT} ${BOLD}`)
    ),
  ];
  const drawRow = (owner: number, label: string): string[] => [
    tooltip(servers[owner].address),
    text(-8, 4, label, `${RIGHT} font-family="monospace"`),
    drawBar(servers[owner], { scale, height: barHeight, fill: colour(owner) }),
    ...figures.map((figure, i) =>
      text(figureRight(i), 4, figure.of(owner), RIGHT)
    ),
  ];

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

/** Draws the ring, and each server's share against its weight. */
export function drawStats(
  ring: Ring,
  { balance, spread, title }: {
    balance: Balance;
    spread?: Spread;
    title: string;
  },
): string {
  const shown = mostUneven(balance, MAX_ROWS);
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
    'font-family="sans-serif" font-size="12" fill="#111" color="#111">',
    tooltip(title),
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    text(MARGIN, 34, heading, `font-size="18" ${BOLD}`),
    text(MARGIN, 54, summary, FAINT),
    text(MARGIN, 71, legend, FAINT),
    placed(MARGIN + RING_BOX / 2, TOP + RING_BOX / 2, [drawRing(ring)]),
    ...bars.parts,
    "</svg>\n",
  ].join("\n");
}
