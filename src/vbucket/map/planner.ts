// Rows are `[active, replica…]` as indexes into the pool, with -1 for no server.
import { quotas } from "./quotas.ts";

type Row = number[];

const NONE = -1;
/** How far down the deck a draw looks before it takes any server with room. */
const CARDS_TRIED = 8;

function holdings(servers: number[], size: number): number[] {
  const held: number[] = Array(size).fill(0);
  for (const server of servers) if (server !== NONE) held[server]++;
  return held;
}

/** The same order every time, so that a plan can be made again. */
function shuffle<T>(items: T[]): T[] {
  let random = 11211;
  for (let last = items.length - 1; last >= 0; last--) {
    // One step of a linear congruential generator.
    random = (Math.imul(random, 1664525) + 1013904223) >>> 0;
    const other = Math.floor((random / 2 ** 32) * (last + 1));
    [items[last], items[other]] = [items[other], items[last]];
  }
  return items;
}

/** Each server's index, once for every vbucket that it still lacks. */
function cards(lacking: number[]): number[] {
  return lacking.flatMap((count, server) =>
    Array(Math.max(count, 0)).fill(server)
  );
}

/** Returns how many vbuckets each server is now active for. */
function placeActives(rows: Row[], weights: number[]): number[] {
  const held = holdings(rows.map((row) => row[0]), weights.length);
  const targets = quotas(
    rows.length,
    weights.map((weight, i) => ({ weight, held: held[i], room: rows.length })),
  );
  const lacking = targets.map((target, i) => target - held[i]);
  const mayMove = ([active]: Row): boolean =>
    active === NONE || lacking[active] < 0;
  const move = (row: Row, server: number): void => {
    if (row[0] !== NONE) lacking[row[0]]++;
    lacking[server]--;
    row[0] = server;
  };
  // A replica has the data already, so it is the first choice.
  for (const row of rows.filter(mayMove)) {
    const replica = row.slice(1).find((server) => lacking[server] > 0);
    if (replica !== undefined && mayMove(row)) move(row, replica);
  }
  const deck = cards(lacking).reverse();
  for (const row of rows) if (mayMove(row)) move(row, deck.pop()!);
  return targets;
}

/**
 * Fills a place that no server with room can take, because all of them are in
 * this row already. Such a server is missing from some full row, and a full row
 * has a replica that this one lacks, so the two can trade.
 */
function tradeFor(row: Row, server: number, others: Iterator<Row>): number {
  for (;;) {
    const other: Row = others.next().value;
    if (other.includes(server)) continue;
    const at = other.findIndex((each, i) =>
      i > 0 && each !== NONE && !row.includes(each)
    );
    const traded = other[at];
    other[at] = server;
    return traded;
  }
}

function placeReplicas(
  rows: Row[],
  weights: number[],
  actives: number[],
): void {
  const held = holdings(rows.flatMap((row) => row.slice(1)), weights.length);
  const lacking = quotas(
    rows.length * (rows[0].length - 1),
    weights.map((weight, i) => ({
      weight,
      held: held[i],
      room: rows.length - actives[i],
    })),
  ).map((target, i) => target - held[i]);
  // Shuffled, so that a failed server's load spreads over all the others.
  const deck = shuffle(cards(lacking));
  const withRoom = new Set(deck);
  const give = (server: number): number => {
    lacking[server]--;
    if (lacking[server] === 0) withRoom.delete(server);
    return server;
  };
  const draw = (row: Row): number => {
    while (deck.length && !withRoom.has(deck.at(-1)!)) deck.pop();
    const deepest = Math.max(deck.length - CARDS_TRIED, 0);
    for (let i = deck.length - 1; i >= deepest; i--) {
      if (!withRoom.has(deck[i]) || row.includes(deck[i])) continue;
      return give(deck.splice(i, 1)[0]);
    }
    for (const server of withRoom) {
      if (!row.includes(server)) return give(server);
    }
    return NONE;
  };
  const eachPlace = (fill: (row: Row, server: number) => number): void => {
    for (const row of rows) {
      for (let i = 1; i < row.length; i++) row[i] = fill(row, row[i]);
    }
  };
  const fillEmpty = (row: Row, server: number): number =>
    server === NONE ? draw(row) : server;

  eachPlace(fillEmpty);
  // A server with too many gives up first the places that another can take.
  eachPlace((row, server) => {
    const taker = lacking[server] < 0 ? draw(row) : NONE;
    if (taker === NONE) return server;
    lacking[server]++;
    return taker;
  });
  eachPlace((_, server) => {
    const hasTooMany = lacking[server] < 0;
    if (!hasTooMany) return server;
    lacking[server]++;
    return NONE;
  });
  eachPlace(fillEmpty);
  // What is still empty can be filled only by a trade.
  const cursors = new Map(
    [...withRoom].map((server) => [server, rows.values()]),
  );
  eachPlace((row, server) => {
    if (server !== NONE) return server;
    const [spare] = withRoom;
    return tradeFor(row, give(spare), cursors.get(spare)!);
  });
}

/** Balanced rows with `replicas` replicas, as near to the given rows as can be. */
export function balanceRows(
  given: Row[],
  weights: number[],
  replicas: number,
): Row[] {
  const rows = given.map((row) => [...row]);
  // Keys reach only the lower half of 65,536 vbuckets, so the halves take turns.
  const half = Math.floor(rows.length / 2);
  const inTurn = rows.map((_, i) => rows[Math.floor(i / 2) + (i % 2) * half]);
  const actives = placeActives(inTurn, weights);
  const possible = Math.min(replicas, weights.filter(Boolean).length - 1);
  const resize = (row: Row, width: number): void => {
    const kept = [...new Set(row)].filter((server) => weights[server]);
    row.length = width;
    for (let i = 0; i < width; i++) row[i] = kept[i] ?? NONE;
  };
  for (const row of rows) resize(row, 1 + possible);
  placeReplicas(shuffle(inTurn), weights, actives);
  for (const row of rows) resize(row, 1 + replicas);
  return rows;
}
