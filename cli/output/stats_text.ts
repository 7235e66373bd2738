// What `ketama stats` prints for people.
import { printable } from "../../src/base/printable.ts";
import { count, percent } from "../../src/base/wording.ts";
import {
  type Balance,
  excess,
  type ServerBalance,
} from "../../src/planning/balance.ts";
import type { Spread } from "../../src/planning/key_tally.ts";
import { formatDifference } from "./difference.ts";
import { table } from "./table.ts";

function grouped(number: number): string {
  return number.toLocaleString("en-US");
}

/** A sentence on the server that is furthest over its weight, if any is over. */
function mostOverloaded<T extends ServerBalance>(
  servers: T[],
  { shareOf, opening }: { shareOf: (server: T) => number; opening: string },
): string[] {
  const over = (server: T): number =>
    excess(shareOf(server), server.weightShare);
  const worst = servers.reduce((a, b) => over(b) > over(a) ? b : a);
  if (over(worst) <= 0) return [];
  const address = printable(worst.address);
  const difference = formatDifference(shareOf(worst), worst.weightShare);
  return [`${opening} is ${address}, at ${difference}.`];
}

export function describeBalance(balance: Balance): string[] {
  const { servers, dialect } = balance;
  const evenShare = 1 / servers.length;
  const points = count(balance.points, "point");
  const deviation = percent(balance.deviation);
  return [
    ...table(
      ["address", "weight", "points", "share", "by weight", "difference"],
      servers.map((server) => [
        printable(server.address),
        server.weight,
        server.points,
        percent(server.share, evenShare),
        percent(server.weightShare, evenShare),
        formatDifference(server.share, server.weightShare),
      ]),
    ),
    "",
    `${count(servers.length, "server")}, ${points}, ${dialect}.`,
    "A difference is relative: a share of 22% against 20% by weight is +10%.",
    `Shares differ from the weights by ${deviation} (standard deviation).`,
    ...mostOverloaded(servers, {
      shareOf: ({ share }) => share,
      opening: "The most overloaded",
    }),
  ];
}

function spreadTable({ servers }: Spread, hasCounts: boolean): string[] {
  const evenShare = 1 / servers.length;
  const keyTitles = ["address", "by arcs", "keys", "share", "difference"];
  const countTitles = hasCounts ? ["counts", "share", "difference"] : [];
  const rows = servers.map((server) => {
    const figures = (amount: number, share: number): string[] => [
      grouped(amount),
      percent(share, evenShare),
      formatDifference(share, server.share),
    ];
    return [
      printable(server.address),
      percent(server.share, evenShare),
      ...figures(server.keys, server.keyShare),
      ...hasCounts ? figures(server.load, server.loadShare) : [],
    ];
  });
  return table([...keyTitles, ...countTitles], rows);
}

function hottestTable({ hottest, load }: Spread): string[] {
  return table(
    ["hottest key", "count", "share", "address"],
    hottest.map((hot) => [
      printable(hot.key),
      grouped(hot.count),
      percent(hot.count / load),
      printable(hot.address),
    ]),
  );
}

export function describeSpread(spread: Spread): string[] {
  const { servers, hottest } = spread;
  const hasCounts = servers.some(({ keys, load }) => keys !== load);
  const found = percent(spread.keyDeviation);
  const byChance = percent(spread.chanceDeviation);
  const lines = [
    ...spreadTable(spread, hasCounts),
    "",
    `${count(spread.keys, "key")}, whose shares differ from the arcs by ` +
    `${found}; random keys would by ${byChance}.`,
    spread.skewed
      ? "That is more than chance, and the ring is not the cause: keys repeat, " +
        "or the key hash\nclusters keys like these, as FNV and CRC do with " +
        "keys that differ only at the end."
      : "That is within chance: the keys follow the arcs.",
    ...mostOverloaded(servers, {
      shareOf: ({ loadShare }) => loadShare,
      opening: "With this load, the most overloaded for its weight",
    }),
  ];
  return hottest.length > 0 ? [...lines, "", ...hottestTable(spread)] : lines;
}
