import { GROUPS } from "./groups/batch.ts";
import { register } from "./register.ts";
import { BATCH } from "./workload.ts";

register(GROUPS, {
  iteration: `${BATCH} keys`,
  except: ["batch of non-ASCII keys", "batch of byte keys"],
});
