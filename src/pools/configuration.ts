import type { Server } from "../continuum/pool.ts";

/** What another program's configuration says. */
export interface Configuration {
  servers: Server[];
  dialect: string;
  options: Record<string, unknown>;
}
