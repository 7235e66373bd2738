// Runs each command that prints JSON, and lists the fields that it printed.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { KETAMA, workspace } from "../../cli/test_support.ts";
import { ROOT, sampleKeys } from "../../src/test_support.ts";
import { freePort, startServer } from "../test_support.ts";

const ADAPTER = readFileSync(
  join(ROOT, "conformance/adapters/reference.py"),
  "utf8",
);
const FILES = {
  "old": "10.0.0.1:11211\t600\n10.0.0.2:11211\t300\n10.0.0.3:11211\t200\n",
  "new": "10.0.0.1:11211\t600\n10.0.0.2:11211\t300\n",
  "misread": "10.0.0.1:11211\t600\n10.0.0.2:11211\t300",
  "refused": "10.0.0.1:11211 600\n",
  "keys": sampleKeys(200).join("\n") + "\n",
  "secret": "a-secret-that-is-long-enough-for-any-server",
  "right.py": ADAPTER,
  "wrong.py": ADAPTER.replace("bisect_left", "bisect_right"),
};
const RUNS = [
  "get old user:1",
  "get old user:1 --replicas 2",
  "points old",
  "check old",
  "check misread",
  "check refused",
  "stats old",
  "diff old new",
  "diff old new --new-dialect nginx",
  "diff old new --keys keys",
  "snapshot old out --dialect twemproxy --hash md5",
  "dialects",
  "identify old seen",
  "identify old seen_twemproxy",
  "golden golden --dialect libketama",
  "conform -- python3 right.py",
  "conform -- python3 wrong.py",
  "vbucket get map.json user:1",
  "vbucket rebalance map.json --init --secret-file secret",
];

/** Each field's path and type. A list's items share the path `[]`. */
function* fieldsOf(value, path) {
  if (value === null) {
    yield path;
  } else if (Array.isArray(value)) {
    yield* [path, `${path}: list`];
    for (const item of value) yield* fieldsOf(item, `${path}[]`);
  } else {
    yield* [path, `${path}: ${typeof value}`];
    if (typeof value !== "object") return;
    for (const [name, field] of Object.entries(value)) {
      yield* fieldsOf(field, `${path}.${name}`);
    }
  }
}

export async function describeJsonFields() {
  using dir = workspace(FILES);
  const seen = (flags) => dir.output(`get old${flags}`, { input: FILES.keys });
  writeFileSync(dir.file("seen"), seen(""));
  writeFileSync(dir.file("seen_twemproxy"), seen(" --dialect twemproxy"));
  const port = await freePort();
  writeFileSync(dir.file("hosts"), `127.0.0.1:${port}\n`);
  dir.output("vbucket plan hosts --count 8 --out map.json");
  const serve = `vbucket serve --count 8 --port ${port} --secret-file secret`;
  await using _host = await startServer(
    [...KETAMA, ...serve.split(" ")],
    port,
    {
      cwd: dir.path,
    },
  );
  return RUNS.flatMap((run) => {
    const { stdout } = dir.ketama(run.replace(/ -- |$/, " --json$&"));
    return [...fieldsOf(JSON.parse(stdout), `${run} → $`)];
  });
}
