// Shows a ring on the page. Markup comes only from the drawing, which escapes text.
import {
  type Balance,
  measureBalance,
  measureMovement,
  type Ring,
  type Server,
} from "@ketama/ketama";
import {
  balanceFigures,
  colour,
  drawBar,
  drawMovedArcs,
  drawRing,
  largestShare,
  mostUneven,
} from "../../cli/output/drawing.ts";
import { byId, element } from "./dom.ts";
import { drawCloseUp, drawNeedle } from "./key_drawing.ts";

/** A ring, with what is worked out once for it and not at each key. */
export interface Scene {
  ring: Ring;
  /** The ring of the pasted pool, if `ring` has changes. */
  original?: Ring;
  balance: Balance;
  points: [point: number, server: Server][];
  colourOf(server: Server): string;
}

const MAX_ROWS = 50;
const MAX_FLOWS = 4;
const NO_CHANGE_YET =
  "Add a server, remove one or change a weight, to see how many keys get another owner.";

function percent(share: number): string {
  return share.toLocaleString("en-US", {
    style: "percent",
    maximumSignificantDigits: 3,
  });
}

export function sceneOf(ring: Ring, original?: Ring): Scene {
  // A ring with no points throws here, before any of the page is redrawn.
  ring.get("");
  // A server keeps its colour when one before it is removed.
  const colours = new Map<string, string>();
  for (const { address } of [...original?.servers ?? [], ...ring.servers]) {
    if (!colours.has(address)) colours.set(address, colour(colours.size));
  }
  return {
    ring,
    original,
    balance: measureBalance(ring),
    points: [...ring.points()],
    colourOf: ({ address }) => colours.get(address)!,
  };
}

function serverLabel(scene: Scene, address: string): HTMLElement {
  const label = element("span", "server", address);
  label.title = address;
  label.style.setProperty("--colour", scene.colourOf({ address }));
  return label;
}

export function showKey(scene: Scene): void {
  const key = byId("key").value;
  const location = scene.ring.locate(key);
  const { address } = location.server;
  const oldAddress = scene.original?.get(key).address ?? address;
  byId("hash").textContent = String(location.hash);
  byId("point").textContent = String(location.point);
  byId("owner").replaceChildren(serverLabel(scene, address));
  byId("old-owner").replaceChildren(
    ...oldAddress === address
      ? []
      : ["moved from ", serverLabel(scene, oldAddress)],
  );
  const view = { ...scene, space: scene.ring.dialect.hashSpace ?? 2 ** 32 };
  byId("needle").innerHTML = drawNeedle(location, view);
  byId("close-up").innerHTML = drawCloseUp(location, view);
}

export function showShares(scene: Scene): void {
  const { balance } = scene;
  const { servers } = balance;
  const figures = balanceFigures(balance);
  const scale = 100 / largestShare(servers);
  const limit = byId("show-all").checked ? Infinity : MAX_ROWS;
  const headings = [
    "server",
    "weight",
    "",
    ...figures.map(({ heading }) => heading),
  ];
  const body = element("tbody", "");
  for (const owner of mostUneven(balance, limit)) {
    const server = servers[owner];
    const bar = element("td", "bar");
    bar.innerHTML =
      '<svg viewBox="0 -8 101 16" preserveAspectRatio="none" aria-hidden="true">' +
      `${
        drawBar(server, { scale, height: 11, fill: scene.colourOf(server) })
      }</svg>`;
    body.append(
      element(
        "tr",
        "",
        element("td", "", serverLabel(scene, server.address)),
        element("td", "", String(server.weight)),
        bar,
        ...figures.map((figure) => element("td", "", figure.of(owner))),
      ),
    );
  }
  const head = element(
    "tr",
    "",
    ...headings.map((each) => element("th", "", each)),
  );
  byId("shares").replaceChildren(element("thead", "", head), body);
  byId("show-all-label").hidden = servers.length <= MAX_ROWS;
  const { name, options = {} } = scene.ring.dialect;
  const settings = Object.keys(options).length ? JSON.stringify(options) : "";
  byId("summary").textContent =
    "A bar is a server's share of the ring, and the mark is its share of the weight. " +
    `They differ by ${percent(balance.deviation)} (standard deviation) ` +
    `in the dialect ${name} ${settings}`.trim() + ".";
}

function meter(className: string, label: string, share: number): HTMLElement {
  const made = element(
    "p",
    `meter ${className}`,
    label,
    element("b", "", percent(share)),
  );
  made.style.setProperty("--share", `${100 * share}%`);
  return made;
}

function flowRow(share: number, ...label: (Node | string)[]): HTMLElement {
  return element("p", "flow", ...label, element("b", "", percent(share)));
}

function describeMoves(scene: Scene): HTMLElement[] {
  const { ring, original = ring } = scene;
  const { moved, least, modulo, flows, betweenUntouched } = measureMovement(
    original,
    ring,
  );
  const rest = flows.slice(MAX_FLOWS).reduce(
    (sum, flow) => sum + flow.share,
    0,
  );
  const note = betweenUntouched > 0
    ? `${percent(betweenUntouched)} move between servers that did not change.`
    : "";
  return [
    meter("moved", "Keys that move on this ring", moved),
    meter("least", "The least that fits the weights", least),
    meter("modulo", "With hash % n", modulo),
    ...flows.slice(0, MAX_FLOWS).map(({ from, to, share }) =>
      flowRow(share, serverLabel(scene, from), "→", serverLabel(scene, to))
    ),
    ...rest > 0 ? [flowRow(rest, "all other moves")] : [],
    element("p", "hint", scene.original ? note : NO_CHANGE_YET),
  ];
}

export function showScene(scene: Scene): void {
  const { ring, original } = scene;
  showKey(scene);
  const palette = (owner: number): string =>
    scene.colourOf(ring.servers[owner]);
  byId("arcs").innerHTML = drawRing(ring, palette);
  byId("moved-arcs").innerHTML = original
    ? drawMovedArcs(original, ring, palette)
    : "";
  byId("moves").replaceChildren(...describeMoves(scene));
  byId("moved-caption").hidden = !original;
  showShares(scene);
}
