/** Text that stays text in an XML element or attribute. */
export function escapeXml(text: string): string {
  return text
    // XML 1.0 cannot hold these at all, even as references.
    .replace(/[^\P{Cc}\t\n\r]|[\p{Cs}\ufffe\uffff]/gu, "\ufffd")
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
