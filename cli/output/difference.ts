import { excess } from "../../src/planning/balance.ts";

/** A share against the expected one, relatively: 22% against 20% is `+10.0%`. */
export function formatDifference(share: number, expected: number): string {
  if (expected === 0) return "-";
  const over = excess(share, expected);
  return `${over < 0 ? "" : "+"}${(over * 100).toFixed(1)}%`;
}
