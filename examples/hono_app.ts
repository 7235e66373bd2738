// A Hono app that has a route of its own, and sends /users/ID/… to the origin
// that owns the user. The variable ORIGINS holds a server file.
//
//   ORIGINS="$(cat origins.servers)" deno serve -A examples/hono_app.ts
import { Ring } from "@ketama/ketama";
import { createRouter } from "@ketama/ketama/router";
import { Hono } from "hono";
import process from "node:process";

const router = createRouter(Ring.parse(process.env.ORIGINS ?? ""), {
  key: (request) => new URL(request.url).pathname.split("/")[2],
  onEvent: ({ message }) => console.warn(message),
});

const app = new Hono();

app.get("/health", (c) => {
  const up = router.state().filter(({ status }) => status === "up").length;
  return c.json({ up });
});

// c.env is how the runtime tells the caller's address.
app.all("/users/:id/*", (c) => router(c.req.raw, c.env));

export default app;
