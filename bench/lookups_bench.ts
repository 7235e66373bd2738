import { GROUPS } from "./groups/lookups.ts";
import { register } from "./register.ts";
import { BATCH } from "./workload.ts";

register(GROUPS, { iteration: `${BATCH} lookups`, except: ["byte keys"] });
