// A router that a test sets up and reads through /_control. It runs anywhere.
import { Ring } from "@ketama/ketama";
import { nginx } from "@ketama/ketama/dialects";
import { createRouter } from "@ketama/ketama/router";

const pool = { current: new Ring([]) };
let router;
let events;
let warnings;

/** Options that JSON cannot carry, by name. */
const FUNCTIONS = {
  ownFetch: { fetch: (request) => fetch(request) },
  timeoutByHeader: {
    timeout: ({ headers }) => Number(headers.get("x-timeout")),
  },
  keyByArgument: {
    key: (_request, _info, { key }) => key,
    fetch(request, _server, _info, { key }) {
      request.headers.set("x-key", key);
      return fetch(request);
    },
  },
};

function control({ servers, options, isNginx, functions }) {
  pool.current = new Ring(servers, isNginx ? { dialect: nginx() } : {});
  // Without options it is only the pool that changes.
  if (!options) return;
  const heard = events = [];
  warnings = [];
  console.warn = (message) => warnings.push(message);
  router = createRouter(pool, {
    ...options,
    ...FUNCTIONS[functions],
    onEvent: ({ type, address }) => heard.push([type, address]),
  });
}

export default {
  async fetch(request, info) {
    if (!request.url.endsWith("/_control")) {
      return await router(request, info, {
        key: request.headers.get("x-user"),
      });
    }
    if (request.method === "PUT") control(await request.json());
    return Response.json({ state: router.state(), events, warnings });
  },
};
