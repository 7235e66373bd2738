// An edge function that sends each URL to the same origin, so that every
// origin's cache stays warm, and fails over to the next candidate.
// The variable ORIGINS holds a server file: `HOST:PORT<tab>WEIGHT` a line.
import { Ring } from "@ketama/ketama";

const TRIES = 3;
const HEADER_TIMEOUT_MS = 5000;

let ring: Ring | undefined;

async function forward(request: Request, origin: string): Promise<Response> {
  const { pathname, search } = new URL(request.url);
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(), HEADER_TIMEOUT_MS);
  try {
    // Joined as text: as a relative URL, `//other.example` would change the host.
    return await fetch(
      new Request(`http://${origin}${pathname}${search}`, request),
      {
        redirect: "manual",
        signal: timeout.signal,
      },
    );
  } finally {
    clearTimeout(timer);
  }
}

export default {
  async fetch(request: Request, env: { ORIGINS: string }): Promise<Response> {
    ring ??= Ring.parse(env.ORIGINS);
    const { pathname, search } = new URL(request.url);
    // Any other request may have had its effect before it failed.
    const tries = ["GET", "HEAD"].includes(request.method) ? TRIES : 1;
    for (const { address } of ring.candidates(pathname + search, tries)) {
      try {
        return await forward(request, address);
      } catch (error) {
        console.warn(`${address} failed: ${error}`);
      }
    }
    return new Response("No origin answered\n", { status: 502 });
  },
};
