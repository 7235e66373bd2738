/** `on_warning`, `on-warning` and `OnWarning` all become `onwarning`. */
function plain(name: string): string {
  return name.toLowerCase().replace(/[-_ ]/g, "");
}

/** Whether so many insertions, deletions, changes or swaps make `a` into `b`. */
function isWithinEdits(a: string, b: string, edits: number): boolean {
  if (a === b) return true;
  if (edits === 0 || Math.abs(a.length - b.length) > edits) return false;
  let same = 0;
  while (a[same] === b[same]) same++;
  const restMatches = (skipInA: number, skipInB: number): boolean =>
    isWithinEdits(a.slice(same + skipInA), b.slice(same + skipInB), edits - 1);
  const isSwapped = a[same] === b[same + 1] && a[same + 1] === b[same];
  return restMatches(1, 0) || restMatches(0, 1) || restMatches(1, 1) ||
    (isSwapped && restMatches(2, 2));
}

/** Whether a field's name looks like an attempt at `name`, as `wieght` does. */
export function isMisspelling(written: string, name: string): boolean {
  const [attempt, meant] = [plain(written), plain(name)];
  // Few slips touch the first letter, and `height` is no attempt at `weight`.
  if (written === name || attempt[0] !== meant[0]) return false;
  return isWithinEdits(attempt, meant, meant.length < 8 ? 1 : 2);
}
