/** Control characters, invisible ones, and bytes that were not valid text. */
export const NOT_TEXT = /[\p{Cc}\p{Cf}\p{Cs}\ufffd]/u;
