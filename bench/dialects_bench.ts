import { GROUPS } from "./groups/dialects.ts";
import { register } from "./register.ts";
import { BATCH } from "./workload.ts";

register(GROUPS, { iteration: `${BATCH} lookups` });
