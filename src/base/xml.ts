/**
 * What XML 1.0 cannot hold, even as a reference: control characters but tab and
 * the line ends, lone surrogates, U+FFFE and U+FFFF.
 */
const NOT_XML = /[^\P{Cc}\t\n\r]|[\p{Cs}\ufffe\uffff]/gu;

/** Text that stays text in an XML element or attribute. */
export function escapeXml(text: string): string {
  return text
    .replace(NOT_XML, "\ufffd")
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
