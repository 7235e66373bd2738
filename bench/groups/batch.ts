import { Buffer } from "node:buffer";
import { Ring } from "../../mod.ts";
import { ownersOf } from "../../src/batch/mod.ts";
import { cLookups } from "../c_peer.ts";
import { STEADY, timesFaster } from "../figures.ts";
import type { Cases, Figure, Group } from "../group.ts";
import {
  BATCH,
  inBatches,
  nonAsciiKeys,
  pool,
  ringLookups,
  shortKeys,
  urlKeys,
} from "../workload.ts";

function againstPeers(keys: string[], { asBytes = false } = {}): Cases {
  const ring = new Ring(pool(100));
  const given = asBytes ? keys.map((key) => Buffer.from(key)) : keys;
  const c = cLookups(ring.servers.length, keys);
  return {
    "ours": inBatches((from, to) => ownersOf(ring, given.slice(from, to))),
    "C": c && inBatches(c),
    "get": ringLookups(ring, given),
  };
}

function batchFigures(targetForC?: number): Figure[] {
  return [
    { name: "ns a key", value: (times) => times.ours / BATCH, better: "lower" },
    timesFaster("C", targetForC),
    { ...timesFaster("get", 1), tolerance: STEADY },
  ];
}

export const GROUPS: Group[] = [{
  name: "batch of short keys",
  cases: () => againstPeers(shortKeys()),
  figures: batchFigures(3),
}, {
  name: "batch of URLs",
  cases: () => againstPeers(urlKeys()),
  figures: batchFigures(),
}, {
  name: "batch of non-ASCII keys",
  cases: () => againstPeers(nonAsciiKeys()),
  figures: batchFigures(),
}, {
  name: "batch of byte keys",
  cases: () => againstPeers(shortKeys(), { asBytes: true }),
  figures: batchFigures(),
}];
