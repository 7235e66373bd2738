// Where one key lands, as SVG: a needle on the ring, and a close-up of that place.
import type { Location, Server } from "@ketama/ketama";
import { RING, text, tooltip } from "../../cli/output/drawing.ts";

interface View {
  /** What every hash is below. */
  space: number;
  points: [point: number, server: Server][];
  colourOf(server: Server): string;
}

/** How many points the close-up shows on each side of the key's. */
const NEIGHBOURS = 3;
const HALF_WIDTH = 150;

export function drawNeedle(
  { hash, server }: Location<Server>,
  { space, colourOf }: View,
): string {
  const line = `M0 ${-RING.radius + RING.width / 2 + 6}V-180`;
  return `<g transform="rotate(${360 * hash / space})">` +
    `<path class="outline" d="${line}"/><path d="${line}"/>` +
    `<circle cy="-180" r="7" fill="${colourOf(server)}"/></g>`;
}

/** The points near the hash, to scale, with an arrow to the one that it lands on. */
export function drawCloseUp(
  { hash, point, server }: Location<Server>,
  { space, points, colourOf }: View,
): string {
  const landed = points.findIndex(([each]) => each === point);
  // Points may lie past the hashes, where the key hash has fewer bits.
  const circle = Math.max(space, points.at(-1)![0] + 1);
  const distance = (to: number): number =>
    (to - hash + 1.5 * circle) % circle - circle / 2;
  const near = Array.from(
    { length: 2 * NEIGHBOURS + 1 },
    (_, i) => points.at((landed + i - NEIGHBOURS) % points.length)!,
  );
  const furthest = Math.max(
    1,
    ...near.map(([each]) => Math.abs(distance(each))),
  );
  const x = (to: number): number => HALF_WIDTH * distance(to) / furthest;
  const dot = ([at, owner]: View["points"][0], radius: number): string =>
    `<circle cx="${x(at)}" r="${radius}" fill="${colourOf(owner)}">` +
    `${tooltip(`${at} ${owner.address}`)}</circle>`;
  return '<path class="axis" d="M-160 0H160"/>' +
    near.map((each) => dot(each, 4.5)).join("") + dot([point, server], 7) +
    `<path d="M0 10V-12C0 -32 ${x(point)} -32 ${
      x(point)
    } -10m-4 -5l4 5l4 -5"/>` +
    text(0, 24, "hash", 'text-anchor="middle"') +
    text(160, 24, "nearby points", 'text-anchor="end" class="hint"');
}
