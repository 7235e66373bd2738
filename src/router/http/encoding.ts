// `fetch` decodes some compressed bodies, and leaves the headers that describe
// the compressed bytes. Which bodies it decodes differs by runtime.
import { type Runtime, userAgent } from "../platform.ts";
import { type Fields, itemsOf } from "./headers.ts";

const GZIP_OR_BROTLI = ["gzip", "br"];
const DECODED_BY_NODE = ["gzip", "x-gzip", "deflate", "br"];
const DECODED_BY_BUN = [...DECODED_BY_NODE, "zstd"];
const FIRST_NODE_WITH_ZSTD = 24;

function isDecodedByNode(coding: string): boolean {
  if (coding !== "zstd") return DECODED_BY_NODE.includes(coding);
  // The user agent is such as "Node.js/24".
  return Number(userAgent().split("/")[1]) >= FIRST_NODE_WITH_ZSTD;
}

/** Whether `fetch` decodes a body in these codings, given what it sent. */
const DECODES: Record<Runtime, (codings: string[], sent: Fields) => boolean> = {
  node: (codings) => codings.every(isDecodedByNode),
  deno: (codings, sent) =>
    codings.length === 1 && GZIP_OR_BROTLI.includes(codings[0]) &&
    !sent.has("range") && sent.get("accept-encoding") !== "identity",
  bun(codings) {
    const applied = codings.filter((coding) => coding !== "identity");
    return applied.length === 1 && DECODED_BY_BUN.includes(applied[0]);
  },
  // It encodes a body again, as its headers say, when it sends it on.
  workerd: () => false,
};

export function isDecoded(
  response: Response,
  { runtime, sent }: { runtime: Runtime; sent: Fields },
): boolean {
  const codings = itemsOf(response.headers.get("content-encoding"));
  // One with no URL was made by hand, and its headers are taken at their word.
  return codings.length > 0 && response.url !== "" &&
    DECODES[runtime](codings, sent);
}

/** Asks only for codings that every version of `fetch` treats alike. */
export function narrowAcceptEncoding(headers: Map<string, string>): void {
  const accepted = headers.get("accept-encoding");
  if (accepted === undefined) return;
  const kept = itemsOf(accepted)
    .filter((item) => GZIP_OR_BROTLI.includes(item.split(";")[0].trim()));
  headers.set("accept-encoding", kept.join(", ") || "identity");
}

/** The headers that are true only of the compressed bytes. */
const OF_ENCODED_BYTES = [
  "accept-ranges",
  "content-digest",
  "content-encoding",
  "content-length",
  "content-md5",
  "digest",
  "repr-digest",
];

export function describeAsDecoded(headers: Headers): void {
  for (const name of OF_ENCODED_BYTES) headers.delete(name);
  // A strong tag would promise the same bytes.
  const tag = headers.get("etag");
  if (tag?.startsWith('"')) headers.set("etag", `W/${tag}`);
}
