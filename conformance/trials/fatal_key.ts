// A port that crashes on one odd key looks as if it crashed on every pool.
import { show } from "../../src/base/error.ts";
import { count } from "../../src/base/wording.ts";
import { utf8 } from "../../src/hash/key.ts";
import { SAMPLE_KEYS } from "./aim.ts";
import { isInheritedName, isUsualKey } from "../ports/keys.ts";
import { bySize, type Trials } from "./trials.ts";

const PLAIN_KEYS = SAMPLE_KEYS.slice(0, 3);

/** The key that makes the port crash on a pool where it answers plain keys. */
export async function findFatalKey(
  trials: Trials,
): Promise<string | undefined> {
  const [crash] = trials.faults
    .filter(({ reply }) => reply.status === "crashed").sort(bySize);
  if (!crash) return undefined;
  const statusWith = async (keys: readonly string[]): Promise<string> =>
    (await trials.ask(crash.pool, [...keys, ...PLAIN_KEYS])).status;
  const crashesOn = async (keys: readonly string[]): Promise<boolean> =>
    await statusWith(keys) === "crashed";

  if (await statusWith([]) !== "answered") return undefined;
  if (crash.keys.includes("") && await crashesOn([""])) return "";
  let candidates = crash.keys.filter((key) =>
    !isUsualKey(key) || isInheritedName(key)
  );
  while (candidates.length > 1) {
    const half = candidates.slice(0, candidates.length >> 1);
    candidates = await crashesOn(half) ? half : candidates.slice(half.length);
  }
  return candidates.length && await crashesOn(candidates)
    ? candidates[0]
    : undefined;
}

export function howToRefuse(isInProcess: boolean): string {
  const how = isInProcess ? 'return "-"' : 'print "-" as its line';
  return `To refuse a key that is not 1 to 250 printable ASCII characters, ${how}.`;
}

/** A long key is shown only in part, and its length may be what matters. */
export function nameKey(key: string): string {
  if (key === "") return "the empty key";
  const named = `the key ${show(key)}`;
  return named.endsWith('…"')
    ? `${named} of ${count(utf8(key).length, "byte")}`
    : named;
}

export function describeFatalKey(key: string, isInProcess: boolean): string {
  const crashes = `It crashes on ${nameKey(key)}, and answers ordinary keys.`;
  return isUsualKey(key) ? crashes : `${crashes} ${howToRefuse(isInProcess)}`;
}
