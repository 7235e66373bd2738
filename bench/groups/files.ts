import { Buffer } from "node:buffer";
import { KetamaError, MAX_FILE_BYTES, MAX_SERVERS } from "../../mod.ts";
import { readPool } from "../../src/pools/mod.ts";
import { slowestWithinASecond } from "../figures.ts";
import type { Group, Samples } from "../group.ts";

/** A file of 8 MiB: its start, a piece that is repeated, and its end. */
type Filling = [start: string, piece: string, end?: string];

const RUNS = 1;
const PROXY = "live:\n  listen: a:1\n  servers:\n";
const UPSTREAM = "upstream a {\n  hash $uri consistent;\n";

const FILLINGS: Record<string, Filling> = {
  "server file: servers": ["", "a".repeat(126) + "\t1\n"],
  "server file: one long address": ["", "a", "\t1\n"],
  "server file: one line of cells": ["", "a,"],
  "server file: one line of brackets": ["", "[]:1"],
  "server file: blank lines": ["", "\r\n", "a\t1\n"],
  "server file: comments": ["", "#\n", "a\t1\n"],
  "variable: a list": ['A="', "a:1,", '"'],
  "variables: comments": ["A=a:1\n", "# a=\n"],
  "HAProxy: directives": ["backend a\n server a a:1\n", "a b\n"],
  "no known format: words": ["x {\n", "a b c\n"],
  "JSON: objects": ["[", "{},", "{}]"],
  "twemproxy: comments": [PROXY, "#\n", "  - a:1:1\n"],
  "twemproxy: brackets": [PROXY + "  - [", "a,", "]"],
  "nginx: comments": [UPSTREAM, "#\n", "server a:1;}"],
  "nginx: directives": [UPSTREAM, "a;", "}"],
  "ElastiCache: nodes": ["1\n", "a|10.0.0.1|1 "],
};

function fill([start, piece, end = ""]: Filling): string {
  const room = MAX_FILE_BYTES - start.length - end.length;
  return start + piece.repeat(Math.floor(room / piece.length)) + end;
}

/** The largest pool, as each format writes it. */
function largestPools(): Record<string, string> {
  const hosts = Array.from({ length: MAX_SERVERS }, (_, i) => `cache-${i}`);
  const each = (write: (host: string) => string): string =>
    hosts.map(write).join("");
  const nodes = hosts.map((hostname) => ({
    hostname,
    ports: { direct: 11210 },
  }));
  return {
    "JSON: the largest pool": JSON.stringify(
      hosts.map((host) => ({ host, port: 1 })),
    ),
    "twemproxy: the largest pool": PROXY + each((host) => `  - ${host}:1:1\n`),
    "nginx: the largest pool": UPSTREAM +
      each((host) => `server ${host}:1;\n`) + "}",
    "Couchbase: the largest pool": JSON.stringify({
      nodeLocator: "ketama",
      nodes,
    }),
  };
}

/** Nanoseconds until the file is read or refused. */
function timeReading(file: Uint8Array): number {
  const start = performance.now();
  try {
    readPool(file, { onWarning() {} });
  } catch (error) {
    if (!(error instanceof KetamaError)) throw error;
  }
  return (performance.now() - start) * 1e6;
}

function sample(): Samples {
  const texts = [
    ...Object.entries(FILLINGS).map(([name, filling]) => [name, fill(filling)]),
    ...Object.entries(largestPools()),
  ];
  return Object.fromEntries(texts.map(([name, text]) => {
    const file = Buffer.from(text);
    return [name, Array.from({ length: RUNS }, () => timeReading(file))];
  }));
}

export const GROUPS: Group[] = [{
  name: "8 MiB file",
  sample,
  figures: [slowestWithinASecond("ms for the slowest kind")],
}];
