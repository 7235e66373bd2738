// From a server's labels to its points.
import type { Placement } from "../../continuum/dialect.ts";
import { MD5 } from "../../hash/hash_function.ts";
import { fillMd5Points } from "../../hash/md5.ts";
import { swapBytes } from "../../hash/words.ts";
import type { FullSteps } from "./steps.ts";

export type PointSteps = Pick<
  FullSteps,
  | "firstIndex"
  | "pointHash"
  | "pointWord"
  | "pointsPerDigest"
  | "pointByteOrder"
>;

/** Whether the digests are those of libketama, which has a faster way to them. */
function hasLibketamaDigests(label: string[], steps: PointSteps): boolean {
  return steps.pointHash === MD5 && steps.firstIndex === 0 &&
    steps.pointsPerDigest === MD5.words &&
    label.length === 2 && label[0].endsWith("-") && label[1] === "";
}

function fillWords(
  points: Uint32Array,
  label: string[],
  { firstIndex, pointHash, pointWord, pointsPerDigest }: PointSteps,
): void {
  const { firstWord, digest } = pointHash;
  const needsFirstWordOnly = pointWord === 0 && pointsPerDigest === 1;
  let index = firstIndex;
  for (let at = 0; at < points.length; at += pointsPerDigest) {
    const text = label.join(String(index++));
    if (needsFirstWordOnly) {
      points[at] = firstWord(text);
      continue;
    }
    const words = digest(text);
    for (let i = 0; i < pointsPerDigest; i++) {
      points[at + i] = words[pointWord + i];
    }
  }
}

/**
 * One server's points, digest by digest. `label` is the pieces round the index,
 * as `labeller` gives them.
 */
export function placeDigests(
  label: string[],
  { digests, steps }: { digests: number; steps: PointSteps },
): Placement {
  return {
    count: digests * steps.pointsPerDigest,
    fill(points) {
      if (hasLibketamaDigests(label, steps)) {
        fillMd5Points(label[0].slice(0, -1), points);
      } else {
        fillWords(points, label, steps);
      }
      if (steps.pointByteOrder === "big") points.set(points.map(swapBytes));
    },
  };
}
