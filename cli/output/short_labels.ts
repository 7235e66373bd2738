// Shortens long addresses, and keeps the parts in which they differ.

/** An address of up to this many characters is shown whole. */
const MAX_CHARACTERS = 64;
/** How much is kept of each end, and on each side of a difference. */
const END = 14;
const CONTEXT = 7;

function firstDifference(a: string[], b: string[]): number {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  return at;
}

function shorten(characters: string[], differences: number[]): string {
  if (characters.length <= MAX_CHARACTERS) return characters.join("");
  const isKept = (at: number): boolean =>
    at < END || at >= characters.length - END ||
    differences.some((difference) => Math.abs(at - difference) <= CONTEXT);
  let label = "";
  characters.forEach((character, at) => {
    if (isKept(at)) label += character;
    else if (isKept(at - 1)) label += "…";
  });
  return label;
}

/** A label for each text. Two labels are equal only where their texts are. */
export function shortLabels(texts: string[]): string[] {
  // In sorted order, the texts that are most like one are next to it.
  const sorted = [...new Set(texts)].sort();
  const characters = sorted.map((text) => [...text]);
  const labels = new Map<string, string>();
  const taken = new Set<string>();
  characters.forEach((own, i) => {
    const differences = [characters[i - 1], characters[i + 1]]
      .filter((neighbour) => neighbour !== undefined)
      .map((neighbour) => firstDifference(own, neighbour));
    const label = shorten(own, differences);
    labels.set(sorted[i], taken.has(label) ? `${label} (${i + 1})` : label);
    taken.add(label);
  });
  return texts.map((text) => labels.get(text)!);
}
