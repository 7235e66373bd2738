/** One field in double quotes, in which a quote is doubled: ` "a ""b""" `. */
const QUOTED_FIELD = / *"([^"]*(?:""[^"]*)*)" */y;

/**
 * Splits one row of a CSV file, and takes the quotes off its fields. A quote
 * that does not enclose a whole field is an ordinary character.
 */
export function splitRow(row: string, separator: string): string[] {
  if (!row.includes('"')) return row.split(separator);
  const fields: string[] = [];
  for (let start = 0; start <= row.length;) {
    QUOTED_FIELD.lastIndex = start;
    const quoted = QUOTED_FIELD.exec(row);
    let end = QUOTED_FIELD.lastIndex;
    if (quoted && (end === row.length || row[end] === separator)) {
      fields.push(quoted[1].replaceAll('""', '"'));
    } else {
      end = row.indexOf(separator, start);
      if (end < 0) end = row.length;
      fields.push(row.slice(start, end));
    }
    start = end + 1;
  }
  return fields;
}

/** Drops spaces and tabs only: in bytes read as Latin-1, `trim` would cut UTF-8. */
export function trimBlanks(text: string): string {
  const isBlank = (at: number): boolean =>
    text[at] === " " || text[at] === "\t";
  let start = 0;
  let end = text.length;
  while (start < end && isBlank(start)) start++;
  while (start < end && isBlank(end - 1)) end--;
  return text.slice(start, end);
}
