// A Cloudflare Worker that stores each path's value in one of four Durable
// Objects. sharded_objects.jsonc is its configuration.
import { Ring } from "@ketama/ketama/ring";
import { createRouter } from "@ketama/ketama/router";

interface Env {
  SHARDS: {
    idFromName(name: string): unknown;
    get(id: unknown): { fetch(request: Request): Promise<Response> };
  };
}

interface State {
  storage: {
    get(key: string): Promise<string | undefined>;
    put(key: string, value: string): Promise<void>;
  };
}

export class Shard {
  constructor(readonly state: State) {}

  async fetch(request: Request): Promise<Response> {
    const { storage } = this.state;
    const key = new URL(request.url).pathname;
    if (request.method === "PUT") {
      await storage.put(key, await request.text());
      return new Response(null, { status: 204 });
    }
    if (request.method !== "GET") {
      return new Response(null, {
        status: 405,
        headers: { allow: "GET, PUT" },
      });
    }
    const value = await storage.get(key);
    return new Response(value, { status: value === undefined ? 404 : 200 });
  }
}

// A change to this list gives some keys new owners, and does not move their data.
const shards = new Ring(["shard-a", "shard-b", "shard-c", "shard-d"]);

export default {
  fetch: createRouter(shards, {
    // No other shard has the key's value, so none may answer for it.
    failover: false,
    key: (request) => new URL(request.url).pathname,
    // A stub works only in the request that made it, so each gets its own.
    fetch: (request, name, env: Env) =>
      env.SHARDS.get(env.SHARDS.idFromName(name)).fetch(request),
  }),
};
