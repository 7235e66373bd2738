// The classic experiment: how evenly do keys spread as servers get more points?
import * as Plot from "@observablehq/plot";
import { Command } from "commander";
import { parseHTML } from "linkedom";
import { writeFileSync } from "node:fs";
import { table } from "../cli/output/table.ts";
import { Ring } from "../mod.ts";
import { stable } from "../src/dialects/mod.ts";
import { percent } from "../src/base/wording.ts";

const KEYS = 10_000;
const SERVERS = 10;
const POOLS = 200;
const POINTS = [1, 2, 5, 10, 20, 50, 100, 160, 200, 500];

interface Result {
  points: number;
  deviation: number;
}

/** The standard deviation of keys a server, as a share of the mean. */
function deviationOf(pool: number, points: number): number {
  const servers = Array.from(
    { length: SERVERS },
    (_, i) => `10.0.${pool}.${i}:11211`,
  );
  const keys = Array.from({ length: KEYS }, (_, i) => `key:${pool}:${i}`);
  const ring = new Ring(servers, { dialect: stable({ points }) });
  const groups = ring.group(keys);
  const mean = KEYS / SERVERS;
  const squares = servers.map((server) =>
    ((groups.get(server)?.length ?? 0) - mean) ** 2
  );
  const variance = squares.reduce((sum, square) => sum + square) / SERVERS;
  return Math.sqrt(variance) / mean;
}

/** Uneven arcs and uneven keys add their variances. */
function predicted(points: number): number {
  const fromArcs = (SERVERS - 1) / (SERVERS * points + 1);
  const fromKeys = (SERVERS - 1) / KEYS;
  return Math.sqrt(fromArcs + fromKeys);
}

function draw(results: Result[]): string {
  const { document } = parseHTML(
    "<html></html>",
  ) as unknown as Plot.PlotOptions;
  const axes = { x: "points", y: "deviation" };
  const svg = Plot.plot({
    document,
    width: 720,
    height: 420,
    marginTop: 36,
    marginLeft: 50,
    marginBottom: 44,
    style: { fontSize: "13px", color: "#111" },
    x: {
      type: "log",
      grid: true,
      inset: 14,
    },
    y: {
      type: "log",
      label: "Standard deviation, as a share of the mean",
      domain: [0.03, 1.1],
      ticks: [0.03, 0.05, 0.1, 0.2, 0.5, 1],
      tickFormat: ".0%",
      labelOffset: 44,
      grid: true,
    },
    marks: [
      // A label at 160 would run into the one at 200.
      Plot.axisX(POINTS.filter((n) => n !== 160), {
        text: String,
        label: "Points a server",
      }),
      Plot.rect([{}], {
        x1: 100,
        x2: 200,
        y1: 0.05,
        y2: 0.1,
        fill: "#f3c969",
        fillOpacity: 0.5,
      }),
      Plot.text(["published:\n5 to 10%"], {
        x: 100,
        y: 0.06,
        dx: -6,
        textAnchor: "end",
      }),
      Plot.line(POINTS, {
        x: (n) => n,
        y: predicted,
        stroke: "#777",
        strokeDasharray: "4 4",
      }),
      Plot.text(["predicted"], {
        x: 2,
        y: predicted(2),
        dx: 14,
        dy: -8,
        textAnchor: "start",
        fill: "#555",
      }),
      Plot.line(results, { ...axes, stroke: "#2f6fbd", strokeWidth: 2 }),
      Plot.dot(results, { ...axes, fill: "#2f6fbd", r: 4 }),
      Plot.text(["measured"], {
        x: 2,
        y: results[1].deviation,
        dy: 22,
        dx: -10,
        fill: "#2f6fbd",
      }),
      Plot.text([
        `10,000 keys on ${SERVERS} servers, the mean of ${POOLS} pools`,
      ], { frameAnchor: "top-right" }),
    ],
  });
  svg.setAttribute("xmlns", "http://www.w3.org/2000/svg");
  // For readers whose page is dark.
  return svg.outerHTML.replace(
    "</style>",
    '$&<rect width="100%" height="100%" fill="#fff"/>',
  ) + "\n";
}

const flags = new Command("deno task balance")
  .option("--svg <out>", "where to draw it", "docs/balance.svg")
  .parse().opts<{ svg: string }>();

const results = POINTS.map((points) => {
  let sum = 0;
  for (let pool = 0; pool < POOLS; pool++) sum += deviationOf(pool, points);
  return { points, deviation: sum / POOLS };
});
const rows = results.map(({ points, deviation }) => [
  points,
  percent(deviation, 1),
  percent(predicted(points), 1),
]);
console.log(table(["points", "measured", "predicted"], rows).join("\n"));
writeFileSync(flags.svg, draw(results));
