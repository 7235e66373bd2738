import { Buffer } from "node:buffer";
import { write, writeJsonArray } from "./output.ts";

type Batches = Iterable<Buffer[]> | AsyncIterable<Buffer[]>;

/** Prints `KEY<tab>ANSWER` for each key that has an answer. */
export async function writeKeyRows(
  batches: Batches,
  answer: (key: Uint8Array) => string | undefined,
): Promise<void> {
  for await (const keys of batches) {
    const answers = keys.map(answer);
    let room = 0;
    keys.forEach((key, i) => {
      room += key.length + 3 * (answers[i]?.length ?? 0) + 2;
    });
    const rows = Buffer.allocUnsafe(room);
    let end = 0;
    keys.forEach((key, i) => {
      if (answers[i] === undefined) return;
      rows.set(key, end);
      end += key.length;
      rows[end++] = 9;
      end += rows.write(answers[i], end);
      rows[end++] = 10;
    });
    if (end) await write(rows.subarray(0, end));
  }
}

/** Prints a JSON array with an object for each key. */
export function writeKeyObjects(
  batches: Batches,
  describe: (key: Uint8Array) => object,
): Promise<void> {
  async function* objects(): AsyncGenerator<object[]> {
    for await (const keys of batches) {
      yield keys.map((key) => ({ key: key.toString(), ...describe(key) }));
    }
  }
  return writeJsonArray(objects());
}
