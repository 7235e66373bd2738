import type { Command } from "commander";
import { TWEMPROXY_HASHES } from "../../src/dialects/twemproxy_hashes.ts";
import { examples } from "../command.ts";
import { writeJson, writeLines } from "../output/output.ts";

const DIALECTS = [{
  name: "libketama",
  selectedBy: ["the C library libketama, and its bindings (the default)"],
  options: [],
}, {
  name: "libmemcached",
  selectedBy: [
    "C: MEMCACHED_BEHAVIOR_KETAMA_WEIGHTED",
    "PHP: Memcached::OPT_LIBKETAMA_COMPATIBLE",
    'pylibmc: "ketama_weighted": True',
  ],
  options: [],
}, {
  name: "libmemcached-consistent",
  selectedBy: [
    "C: MEMCACHED_BEHAVIOR_KETAMA or MEMCACHED_DISTRIBUTION_CONSISTENT",
    "PHP: Memcached::DISTRIBUTION_CONSISTENT",
    'pylibmc: "ketama": True or "distribution": "consistent"',
  ],
  options: ["--hash one_at_a_time|md5"],
}, {
  name: "spymemcached",
  selectedBy: [
    "Java: KetamaConnectionFactory, or locator CONSISTENT with KETAMA_HASH",
  ],
  options: [
    "--key-format spymemcached|libmemcached",
    "--weighted",
    "--resolved NAME=IP",
  ],
}, {
  name: "twemproxy",
  selectedBy: ["twemproxy (nutcracker): distribution: ketama"],
  options: [
    `--hash ${Object.keys(TWEMPROXY_HASHES).join("|")}`,
    "--hash-tag XY",
  ],
}, {
  name: "nginx",
  selectedBy: [
    "nginx: hash $key consistent",
    "Perl Cache::Memcached::Fast: ketama_points => 160",
  ],
  options: [],
}, {
  name: "couchbase",
  selectedBy: ['a Couchbase memcached bucket: "nodeLocator": "ketama"'],
  options: [],
}, {
  name: "hashring",
  selectedBy: [
    "npm hashring: new HashRing(servers)",
    "npm memcached, with --default-port 11211",
  ],
  options: ["--default-port PORT"],
}, {
  name: "uhashring",
  selectedBy: ['Python uhashring: HashRing(nodes, hash_fn="ketama")'],
  options: [],
}, {
  name: "stable",
  selectedBy: ["no other program: no key ever moves between untouched servers"],
  options: ["--points N"],
}];

export function addDialects(program: Command): void {
  program.command("dialects")
    .description("list the dialects, and the client settings that select each")
    .option("--json", "print JSON")
    .addHelpText("after", examples("dialects"))
    .action((flags: { json?: boolean }) =>
      flags.json ? writeJson(DIALECTS) : writeLines(
        DIALECTS.map(({ name, selectedBy, options }) =>
          [name, ...selectedBy, ...options].join("\n  ")
        ),
      )
    );
}
