/** Lines up columns. One that holds only numbers is aligned to the right. */
export function table(header: string[], rows: (string | number)[][]): string[] {
  const body = rows.map((row) => row.map(String));
  const columns = header.map((title, i) => ({
    width: body.reduce(
      (most, row) => Math.max(most, row[i].length),
      title.length,
    ),
    isNumeric: body.every((row) =>
      /^([-+]?[\d,]+(\.\d+)?[%x]?|-|)$/.test(row[i])
    ),
  }));
  return [header, ...body].map((row) =>
    row.map((cell, i) =>
      columns[i].isNumeric
        ? cell.padStart(columns[i].width)
        : cell.padEnd(columns[i].width)
    ).join("  ").trimEnd()
  );
}
