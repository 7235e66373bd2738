// The time from before a fresh process imports a ring to its first answer.
import { buildSync } from "esbuild";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT } from "../checkout.ts";
import { timesFaster } from "../figures.ts";
import type { Figure, Group, Samples, Target } from "../group.ts";
import { runtimeCommand } from "../runtime.ts";
import { pool } from "../workload.ts";

const PROCESSES = 21;

const SMALL_RING = "src/ring/mod.ts";

/** Modules that export a `Ring`, from the repository's root. */
const ENTRY_POINTS = {
  // `--against` also runs this on 0.1.0, which has only the main entry point.
  ours: existsSync(join(ROOT, SMALL_RING)) ? SMALL_RING : "mod.ts",
  hashring: "bench/cold_start/hashring.js",
};

/** A case's name, and the file that it imports. */
type Modules = Record<string, string>;

/** Bundles and minifies each entry point, as an edge platform would. */
function bundleInto(folder: string): Modules {
  return Object.fromEntries(
    Object.entries(ENTRY_POINTS).map(([name, path]) => {
      const outfile = join(folder, `${name}.mjs`);
      buildSync({
        stdin: {
          contents: `export { Ring } from "./${path}";`,
          resolveDir: ROOT,
        },
        outfile,
        bundle: true,
        minify: true,
        format: "esm",
        platform: "node",
        // hashring requires node:crypto, and this is the quickest way to it.
        banner: { js: "const require = (id) => process.getBuiltinModule(id);" },
      });
      return [name, outfile];
    }),
  );
}

function unbundled(): Modules {
  return {
    "ours": join(ROOT, ENTRY_POINTS.ours),
    "hashring": join(ROOT, ENTRY_POINTS.hashring),
    "the main entry point": join(ROOT, "mod.ts"),
  };
}

interface Setting {
  servers: number;
  /** The files to import, which may be written to the folder. */
  modules: (folder: string) => Modules;
  /** The command that runs a module. */
  command?: (module: string) => string[];
}

/** Milliseconds, in fresh processes that take turns. */
function sample(
  { servers, modules, command = runtimeCommand }: Setting,
): Samples {
  const [program, ...args] = command(
    join(ROOT, "bench/cold_start/first_answer.js"),
  );
  const folder = mkdtempSync(join(tmpdir(), "ketama-bench-"));
  try {
    const files = Object.entries(modules(folder));
    const samples: Samples = {};
    for (let round = 0; round <= PROCESSES; round++) {
      for (const [name, file] of files) {
        const printed = execFileSync(
          program,
          [...args, pathToFileURL(file).href, ...pool(servers)],
          { encoding: "utf8" },
        );
        // The first round fills the runtime's cache of compiled modules.
        if (round > 0) (samples[name] ??= []).push(Number(printed));
      }
    }
    return samples;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function milliseconds(name: string, of: string): Figure {
  return { name, value: (times) => times[of], better: "lower" };
}

function figures(target?: Target): Figure[] {
  return [milliseconds("ms", "ours"), timesFaster("hashring", target)];
}

export const GROUPS: Group[] = [
  ...[10, 100].flatMap((servers): Group[] => [{
    name: `cold start, ${servers} servers`,
    sample: () => sample({ servers, modules: bundleInto }),
    figures: figures({ deno: 2, bun: 1.3 }),
  }, {
    name: `cold start on Node, ${servers} servers`,
    // Node 20 cannot run the benchmark's TypeScript, so Deno starts it.
    only: "deno",
    sample: () =>
      sample({
        servers,
        modules: bundleInto,
        command: (module) => ["node", module],
      }),
    figures: figures(1.3),
  }]),
  {
    name: "cold start unbundled, 10 servers",
    only: "deno",
    sample: () => sample({ servers: 10, modules: unbundled }),
    figures: [
      ...figures(),
      milliseconds("ms from the main entry point", "the main entry point"),
    ],
  },
];
