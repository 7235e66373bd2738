// One table of behaviours, against real origins, on every runtime.
import { test } from "node:test";
import { FAILOVER_BEHAVIOURS } from "./router/failover_behaviours.ts";
import { FORWARDING_BEHAVIOURS } from "./router/forwarding_behaviours.ts";
import { POOL_BEHAVIOURS } from "./router/pool_behaviours.ts";
import { RUNTIMES } from "./router/runtimes.ts";
import { startScene } from "./router/scene.ts";

const BEHAVIOURS = [
  ...FAILOVER_BEHAVIOURS,
  ...POOL_BEHAVIOURS,
  ...FORWARDING_BEHAVIOURS,
];

for (const [title, start] of Object.entries(RUNTIMES)) {
  const [runtime] = title.split(" ");
  test(`the router on ${title}`, async (context) => {
    await using gateway = await start();
    for (const { name, check, ...setUp } of BEHAVIOURS) {
      await context.test(name, { timeout: 30_000 }, async () => {
        await using stack = new AsyncDisposableStack();
        await check(await startScene(stack, gateway, setUp), runtime);
      });
    }
  });
}
