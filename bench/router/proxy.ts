// `proxy.ts KIND ORIGIN...` serves one kind of proxy on loopback, with the
// runtime's own server, and prints its port.
import process from "node:process";
import { Ring } from "../../mod.ts";
import { createRouter } from "../../src/router/mod.ts";

type Handler = (
  request: Request,
  info: unknown,
) => Response | Promise<Response>;

declare const Bun: { serve(options: object): { port: number } };

const [kind, ...origins] = process.argv.slice(2);

const PROXIES: Record<string, Handler> = {
  "one line"(request) {
    const { pathname, search } = new URL(request.url);
    return fetch(`http://${origins[0]}${pathname}${search}`, request);
  },
  router: createRouter(new Ring(origins)),
  bounded: createRouter(new Ring(origins), { factor: 1.25 }),
};

const SAMPLE_MS = 20;
let peakBytes = 0;

/**
 * The most resident memory since the first call. The system's own record will
 * not do: on Linux it starts at that of the parent process.
 */
function peakMemory(): number {
  const sample = () =>
    peakBytes = Math.max(peakBytes, process.memoryUsage().rss);
  if (peakBytes === 0) setInterval(sample, SAMPLE_MS);
  return sample();
}

const proxy = PROXIES[kind];
const handler: Handler = (request, info) =>
  request.url.endsWith("/peak")
    ? Response.json(peakMemory())
    : proxy(request, info);

const where = { hostname: "127.0.0.1", port: 0 };
const port = "Deno" in globalThis
  ? Deno.serve({ ...where, onListen() {} }, handler).addr.port
  : Bun.serve({ ...where, fetch: handler, maxRequestBodySize: 2 ** 31 }).port;
console.log(String(port));
// The benchmark holds standard input open, so this never outlives it.
process.stdin.on("end", () => process.exit()).resume();
