import { escapeControls } from "../../src/base/printable.ts";
import { redactText } from "./redaction.ts";

/** `1,024`, `+0.5%` or `1.2x`; a dash or nothing stands for a missing number. */
const NUMBER = /^([-+]?[\d,]+(\.\d+)?[%x]?|-|)$/;

/** Lines up columns. One that holds only numbers is aligned to the right. */
export function table(header: string[], rows: (string | number)[][]): string[] {
  const body = rows.map((row) =>
    row.map((cell) => escapeControls(redactText(String(cell))))
  );
  const columns = header.map((title, i) => ({
    width: body.reduce(
      (widest, row) => Math.max(widest, row[i].length),
      title.length,
    ),
    isNumeric: body.every((row) => NUMBER.test(row[i])),
  }));
  const pad = (cell: string, i: number): string => {
    const { width, isNumeric } = columns[i];
    return isNumeric ? cell.padStart(width) : cell.padEnd(width);
  };
  return [header, ...body].map((row) => row.map(pad).join("  ").trimEnd());
}
