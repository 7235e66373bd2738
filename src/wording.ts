// Numbers as reports print them.

export function count(number: number, noun: string): string {
  return `${number.toLocaleString("en-US")} ${noun}${number === 1 ? "" : "s"}`;
}

/** It has the digits that `scale` needs, so a small share never reads as none. */
export function percent(share: number, scale: number = share): string {
  const digits = scale > 0 ? Math.ceil(-Math.log10(scale)) - 1 : 1;
  return `${(share * 100).toFixed(Math.max(digits, 1))}%`;
}
