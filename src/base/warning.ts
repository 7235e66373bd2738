/** Something in a pool that was accepted, but may not be what was meant. */
export interface ParseWarning {
  /** The line of the file, from 1; or 0 where it concerns the whole pool. */
  line: number;
  /** What was found. */
  message: string;
}

/** Where a warning that must be heard goes when nobody listens for it. */
export function warnOnConsole({ line, message }: ParseWarning): void {
  console.warn(`ketama: ${line ? `line ${line}: ` : ""}${message}`);
}
