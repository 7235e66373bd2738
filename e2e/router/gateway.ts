// A router that a test sets up and reads through /_control. It runs anywhere.
import { Ring } from "@ketama/ketama";
import { nginx } from "@ketama/ketama/dialects";
import { createRouter } from "@ketama/ketama/router";

const pool = { current: new Ring([]) };
let router;
let events;

function control({ servers, options, isNginx, hasOwnFetch }) {
  pool.current = new Ring(servers, isNginx ? { dialect: nginx() } : {});
  // Without options it is only the pool that changes.
  if (!options) return;
  const heard = events = [];
  router = createRouter(pool, {
    ...options,
    fetch: hasOwnFetch ? (request) => fetch(request) : undefined,
    onEvent: ({ type, address }) => heard.push([type, address]),
  });
}

export default {
  async fetch(request) {
    if (!request.url.endsWith("/_control")) return await router(request);
    if (request.method === "PUT") control(await request.json());
    return Response.json({ state: router.state(), events });
  },
};
