import { Buffer } from "node:buffer";
import { KetamaError, MAX_FILE_BYTES, parseServers } from "../../mod.ts";
import { slowestWithinASecond } from "../figures.ts";
import type { Group } from "../group.ts";

function reading(piece: string, end = ""): () => unknown {
  const repeats = Math.floor((MAX_FILE_BYTES - end.length) / piece.length);
  const file = Buffer.from(piece.repeat(repeats) + end);
  return () => {
    try {
      return parseServers(file, { onWarning() {} });
    } catch (error) {
      if (!(error instanceof KetamaError)) throw error;
    }
  };
}

export const GROUPS: Group[] = [{
  name: "8 MiB file",
  cases: () => ({
    "servers": reading("a".repeat(126) + "\t1\n"),
    "one long address": reading("a", "\t1\n"),
    "one line of cells": reading("a,"),
    "one line of spaces": reading(" ", "a"),
    "one line of brackets": reading("[]:1"),
    "blank lines": reading("\r\n", "a\t1\n"),
    "comments": reading("#\n", "a\t1\n"),
  }),
  figures: [slowestWithinASecond("ms for the slowest kind")],
}];
