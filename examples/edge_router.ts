// A Cloudflare Worker that sends each URL to its own origin, so that every
// origin's cache stays warm, and routes round an origin that fails.
// The variable ORIGINS holds a server file: `HOST:PORT<tab>WEIGHT` a line.
import { Ring } from "@ketama/ketama";
import { createRouter, type Router } from "@ketama/ketama/router";

let router: Router | undefined;

export default {
  fetch(request: Request, env: { ORIGINS: string }): Promise<Response> {
    router ??= createRouter(Ring.parse(env.ORIGINS), {
      onEvent: ({ message }) => console.warn(message),
    });
    return router(request);
  },
};
