// Reads a request for a key, and refuses whatever in it would be ignored.
import { refuse } from "../../base/error.ts";
import { refuseUnknown, type WriteOptions } from "../write_options.ts";

const KEY_PARAMETER = /[?&]key=([^&]*)/;
const WRITE_PARAMETERS = ["replicas", "timeout"] as const;
/** Each asks for a write on a condition, or of a part. A host can do neither. */
const UNSUPPORTED_HEADERS = [
  "if",
  "if-match",
  "if-modified-since",
  "if-none-match",
  "if-range",
  "if-unmodified-since",
  "content-range",
];

function readKey(search: string): string {
  // URLSearchParams would turn bytes that are not UTF-8 into one and the same key.
  try {
    const [, encoded] = KEY_PARAMETER.exec(search)!;
    return decodeURIComponent(encoded.replaceAll("+", " "));
  } catch {
    refuse("invalid-key", {
      action: "use the key",
      rule: "a request must have ?key=, in percent-encoded UTF-8",
    });
  }
}

function checkHeaders({ headers }: Request): void {
  const found = UNSUPPORTED_HEADERS.find((name) => headers.has(name));
  if (found === undefined) return;
  refuse("invalid-request", {
    action: "write the key",
    rule: "a write must be of a whole value, with no condition",
    found,
    remedy: "leave that header out",
  });
}

function readOptions({ searchParams }: URL, isWrite: boolean): WriteOptions {
  const action = isWrite ? "write the key" : "read the key";
  const names = [...searchParams.keys()];
  const known = isWrite ? ["key", ...WRITE_PARAMETERS] : ["key"];
  refuseUnknown(names, { known, action });
  const repeated = names.find((name, i) => names.indexOf(name) < i);
  if (repeated !== undefined) {
    const rule = `${repeated} must be given once`;
    refuse("invalid-option", { action, rule });
  }
  const options: WriteOptions = {};
  for (const name of WRITE_PARAMETERS) {
    const found = searchParams.get(name);
    if (found === null) continue;
    if (!/^\d+$/.test(found)) {
      const rule = `${name} must be a whole number`;
      refuse("invalid-option", { action, rule, found });
    }
    options[name] = Number(found);
  }
  return options;
}

/** The key, and the options if the query has more than the key. */
export function readKeyRequest(
  request: Request,
  url: URL,
): { key: string; options?: WriteOptions } {
  const key = readKey(url.search);
  const isWrite = request.method !== "GET";
  if (isWrite) checkHeaders(request);
  if (!url.search.includes("&")) return { key };
  return { key, options: readOptions(url, isWrite) };
}
