// Bundles the playground, and serves it on loopback or writes its static files.
import { Command } from "commander";
import * as esbuild from "esbuild";
import { join, resolve } from "node:path";
import config from "../../deno.json" with { type: "json" };
import { DIALECTS } from "../../src/dialects/list.ts";

const { out, port } = new Command("deno task playground")
  .option(
    "--port <port>",
    "where to listen; by default 8000, or the next that is free",
  )
  .option(
    "--out <folder>",
    "write the static files there, and do not serve them",
  )
  .parse().opts<{ out?: string; port?: string }>();

const options: esbuild.BuildOptions = {
  absWorkingDir: join(import.meta.dirname!, "../.."),
  entryPoints: ["index.html", "style.css", "main.ts"].map((name) =>
    join(import.meta.dirname!, name)
  ),
  outdir: resolve(out ?? "dist/playground"),
  loader: { ".html": "copy" },
  // The package's entry points lead to this checkout's source.
  alias: config.imports,
  define: { DIALECT_NAMES: JSON.stringify(DIALECTS.map(({ name }) => name)) },
  bundle: true,
  minify: true,
  format: "esm",
};

if (out) {
  await esbuild.build(options);
  await esbuild.stop();
} else {
  const context = await esbuild.context({ ...options, write: false });
  const server = await context.serve({
    host: "127.0.0.1",
    port: port ? Number(port) : undefined,
  });
  console.log(`The playground is at http://127.0.0.1:${server.port}/`);
}
