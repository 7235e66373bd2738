import { walkArcs } from "../../src/continuum/arcs.ts";
import { hashSpace } from "../../src/continuum/dialect.ts";
import { layoutOf, type Ring } from "../../src/ring.ts";
import { count, percent } from "../../src/base/wording.ts";
import { escapeXml } from "../../src/base/xml.ts";
import {
  type Balance,
  excess,
  formatExcess,
} from "../../src/planning/balance.ts";

const MARGIN = 24;
const TOP = 92;
const RADIUS = 130;
const RING_WIDTH = 44;
const RING_BOX = 2 * RADIUS + RING_WIDTH;
/** The ring is drawn in this many slices, each about half a pixel wide. */
const SLICES = 1800;
const MOST_ROWS = 240;
const MOST_ROWS_A_COLUMN = 80;
const MOST_LABEL_CHARACTERS = 32;
const CHARACTER_WIDTH = 7.3;
const FIGURES_WIDTH = 120;

/** The golden angle keeps the hues of neighbouring servers far apart. */
function colour(owner: number): string {
  const hue = Math.round((212 + owner * 137.508) % 360);
  return `hsl(${hue},60%,${[46, 58, 38][owner % 3]}%)`;
}

function text(x: number, y: number, content: string, attributes = ""): string {
  return `<text x="${x}" y="${y}" ${attributes}>${escapeXml(content)}</text>`;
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

function drawRing(ring: Ring, balance: Balance): string[] {
  const position = (slice: number): string => {
    const angle = 2 * Math.PI * slice / SLICES;
    return [Math.sin(angle), -Math.cos(angle)]
      .map((unit) => (RADIUS * unit).toFixed(2)).join(" ");
  };
  const paths = new Map<number, string>();
  const owners = sliceOwners(ring);
  for (let start = 0, end = 1; start < owners.length; end++) {
    // One SVG arc cannot close a circle, so none goes past a quarter.
    if (owners[end] === owners[start] && end - start < SLICES / 4) continue;
    const arc = `M${position(start)}A${RADIUS} ${RADIUS} 0 0 1 ${
      position(end)
    }`;
    paths.set(owners[start], (paths.get(owners[start]) ?? "") + arc);
    start = end;
  }
  const middle = RING_BOX / 2;
  return [
    `<g transform="translate(${MARGIN + middle} ${
      TOP + middle
    })" text-anchor="middle">`,
    ...[...paths].map(([owner, path]) =>
      `<path d="${path}" fill="none" stroke="${
        colour(owner)
      }" stroke-width="${RING_WIDTH}">` +
      `<title>${escapeXml(balance.servers[owner].address)}</title></path>`
    ),
    text(0, -RADIUS + RING_WIDTH / 2 + 16, "hash 0 →", 'fill="#666"'),
    text(0, 0, count(balance.servers.length, "server"), 'font-size="18"'),
    text(0, 22, count(balance.points, "point"), 'fill="#666"'),
    "</g>",
  ];
}

function label(address: string): string {
  const characters = [...address.slice(-4 * MOST_LABEL_CHARACTERS)];
  if (characters.length <= MOST_LABEL_CHARACTERS) return address;
  // Addresses tend to differ at either end.
  const half = MOST_LABEL_CHARACTERS / 2;
  const head = [...address.slice(0, 4 * half)].slice(0, half);
  return [...head, "…", ...characters.slice(1 - half)].join("");
}

function drawBars(
  { servers }: Balance,
  shown: number[],
): { parts: string[]; width: number; height: number } {
  const columns = Math.ceil(shown.length / MOST_ROWS_A_COLUMN);
  const rows = Math.ceil(shown.length / columns);
  const rowHeight = Math.max(15, Math.min(36, Math.floor(RING_BOX / rows)));
  const barHeight = Math.round(rowHeight * 0.6);
  const barWidth = columns > 1 ? 130 : 280;
  const labels = shown.map((owner) => label(servers[owner].address));
  const labelWidth = 10 +
    Math.ceil(
      CHARACTER_WIDTH * Math.max(...labels.map(({ length }) => length)),
    );
  const columnWidth = labelWidth + barWidth + FIGURES_WIDTH + MARGIN;
  const scale = barWidth / Math.max(
    Number.EPSILON,
    ...shown.flatMap((i) => [servers[i].share, servers[i].weightShare]),
  );
  const top = TOP + Math.max(0, RING_BOX - rows * rowHeight) / 2;
  const parts = shown.map((owner, i) => {
    const server = servers[owner];
    const x = RING_BOX + 2.5 * MARGIN + Math.floor(i / rows) * columnWidth;
    const y = top + (i % rows + 0.5) * rowHeight;
    const length = (server.share * scale).toFixed(1);
    const mark = (server.weightShare * scale).toFixed(1);
    const end = 'text-anchor="end"';
    return [
      `<g transform="translate(${x + labelWidth} ${y})">`,
      `<title>${escapeXml(server.address)}</title>`,
      text(-8, 4, labels[i], `${end} font-family="monospace"`),
      `<rect y="${
        -barHeight / 2
      }" width="${length}" height="${barHeight}" fill="${colour(owner)}"/>`,
      `<path d="M${mark} ${-barHeight / 2 - 2}v${
        barHeight + 4
      }" stroke="#111" stroke-width="2"/>`,
      text(
        barWidth + FIGURES_WIDTH / 2 - 4,
        4,
        percent(server.share, 1 / servers.length),
        end,
      ),
      text(
        barWidth + FIGURES_WIDTH - 4,
        4,
        formatExcess(server),
        `${end} fill="#666"`,
      ),
      "</g>",
    ].join("");
  });
  return { parts, width: columns * columnWidth, height: rows * rowHeight };
}

/** Draws the ring, and each server's share against its weight. */
export function drawStats(ring: Ring, balance: Balance, title: string): string {
  const { servers } = balance;
  const distance = (i: number): number => Math.abs(excess(servers[i]));
  const shown = [...servers.keys()]
    .sort((a, b) => distance(b) - distance(a))
    .slice(0, MOST_ROWS)
    .sort((a, b) => a - b);
  const bars = drawBars(balance, shown);
  const width = RING_BOX + 2.5 * MARGIN + bars.width;
  const height = TOP + Math.max(RING_BOX, bars.height) + MARGIN;
  const deviation = `${balance.dialect}. Shares differ from the weights by ${
    percent(balance.deviation)
  } (standard deviation).`;
  const selection = shown.length < servers.length
    ? ` The ${shown.length} servers that differ most are shown.`
    : "";
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img" font-family="sans-serif" font-size="12" fill="#111">`,
    `<title>${escapeXml(title)}</title>`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    text(MARGIN, 34, label(title), 'font-size="18" font-weight="bold"'),
    text(MARGIN, 54, deviation + selection, 'fill="#444"'),
    text(
      MARGIN,
      71,
      "A bar is a server's share of keys, and the black mark is its share of the weight.",
      'fill="#444"',
    ),
    ...drawRing(ring, balance),
    ...bars.parts,
    "</svg>\n",
  ].join("\n");
}
