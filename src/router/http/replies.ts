// The router's own replies. None says anything of the origins.

const TEXTS = {
  badRequest: [400, "The request could not be read."],
  /** nginx's status for a caller that has gone. Only a log sees it. */
  gone: [499, "The caller gave up."],
  method: [501, "This method cannot be forwarded."],
  webSocket: [
    501,
    "A WebSocket cannot be forwarded: this runtime's fetch cannot upgrade a connection.",
  ],
  noAnswer: [502, "No origin answered."],
  compressedRange: [
    502,
    "A range of a compressed body cannot be forwarded: this runtime's fetch would decode it.",
  ],
  timeout: [504, "No origin answered in time."],
} as const;

export function reply(kind: keyof typeof TEXTS): Response {
  const [status, text] = TEXTS[kind];
  return new Response(`${text}\n`, {
    status,
    headers: {
      "cache-control": "no-store",
      "content-type": "text/plain; charset=utf-8",
    },
  });
}
