import { MAX_SERVERS } from "../base/limits.ts";

/** What libketama makes of a line. It refuses one whose weight is not above 0. */
export interface Reading {
  readonly line: number;
  readonly address: string;
  readonly weight: number;
}

/** The readings of every line that libketama does not skip. */
export function* readAsLibketama(bytes: Uint8Array): Generator<Reading> {
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  let readings = 0;
  for (let at = 0, line = 1; at < bytes.length && readings <= MAX_SERVERS;) {
    const start = at;
    const isComment = bytes[at] === 35;
    // It reads 126 bytes at a time, and takes the rest for a line of its own.
    // Its limit on addresses is not reproduced, so a long one is not counted.
    if (!isComment) { while (bytes[at] > 32) at++; }
    const limit = Math.min(Math.max(start + 126, at + 105), bytes.length);
    while (at < limit && bytes[at++] !== 10);
    if (!isComment && at - start > 1 && bytes[start] && bytes[start + 1]) {
      const [address = "", field = ""] = decoder
        .decode(bytes.subarray(start, at)).split("\0")[0].match(/[^\t ]+/g) ??
        [];
      readings++;
      // It takes the weight's last character for the line feed.
      yield { line, address, weight: parseInt(field.slice(0, -1), 10) };
    }
    if (bytes[at - 1] === 10) line++;
  }
}
