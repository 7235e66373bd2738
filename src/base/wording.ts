// Numbers as reports print them.

export function count(number: number, noun: string): string {
  return `${number.toLocaleString("en-US")} ${noun}${number === 1 ? "" : "s"}`;
}

/** It has the digits that `scale` needs, so a small share never reads as none. */
export function percent(share: number, scale: number = share): string {
  const digits = scale > 0 ? Math.ceil(-Math.log10(scale)) - 1 : 1;
  return `${(share * 100).toFixed(Math.max(digits, 1))}%`;
}

export function listVBuckets(vbuckets: number[]): string {
  const shown = [...vbuckets].sort((a, b) => a - b).slice(0, 3).join(", ");
  const more = vbuckets.length > 3 ? ` and ${vbuckets.length - 3} more` : "";
  return `vbucket${vbuckets.length > 1 ? "s" : ""} ${shown}${more}`;
}
