import { GROUPS } from "./groups/builds.ts";
import { register } from "./register.ts";

register(GROUPS, { iteration: "one ring", except: ["build size"] });
