// The benchmark's commands. No test here depends on how fast anything is: those
// of the task run in a scratch repository, whose code states its own cost.
import assert from "node:assert/strict";
import {
  cpSync,
  mkdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { output, run } from "../cli/test_support.ts";
import { ROOT, tempDir } from "../src/test_support.ts";

const GROUP_FILES = {
  stated: `import { COST } from "../../cost.ts";
    export const GROUPS = [{
      name: "stated cost",
      sample: () => ({ ours: [COST], peer: [100] }),
      figures: [
        { name: "cost", value: (costs) => costs.ours, better: "lower", tolerance: 1.1 },
      ],
    }];`,
  added: `import { work } from "../../added.ts";
    export const GROUPS = [{
      name: "added work",
      cases: () => ({ ours: work }),
      peers: () => ({ peer: () => {}, skipped: undefined }),
      figures: [
        { name: "ratio", value: (ns) => ns.peer / ns.ours, better: "higher" },
        { name: "other", value: (ns) => ns.skipped / ns.ours, better: "higher" },
      ],
    }];`,
};

/** A repository whose commit costs 100, and lacks what "added work" imports. */
function scratchRepository() {
  const dir = tempDir();
  const git = (...args) => output(["git", ...args], { cwd: dir.path });
  const setCost = (cost) =>
    writeFileSync(dir.file("cost.ts"), `export const COST = ${cost};`);
  setCost(100);
  cpSync(join(ROOT, "package.json"), dir.file("package.json"));
  git("init", "-q");
  git("add", ".");
  git(
    ...["-c", "user.name=test", "-c", "user.email=test@example.com"],
    ...["commit", "-qm", "Start", "--no-gpg-sign"],
  );
  writeFileSync(dir.file("added.ts"), "export function work() {}");
  for (const name of ["node_modules", "cli", "src"]) {
    symlinkSync(join(ROOT, name), dir.file(name));
  }
  cpSync(join(ROOT, "bench"), dir.file("bench"), { recursive: true });
  rmSync(dir.file("bench/groups"), { recursive: true });
  mkdirSync(dir.file("bench/groups"));
  for (const [name, source] of Object.entries(GROUP_FILES)) {
    writeFileSync(dir.file(`bench/groups/${name}.ts`), source);
  }
  const bench = (flags) =>
    run([process.execPath, "run", "-A", "bench/run.ts", ...flags.split(" ")], {
      cwd: dir.path,
    });
  return { ...dir, setCost, bench };
}

test("deno bench needs no permission, and says how to get the C peer", () => {
  // Not through node:child_process, where Deno would add -A to the command.
  const { code, stdout, stderr } = new Deno.Command(process.execPath, {
    args: ["bench", "--no-check", "--json", "--filter", "80-byte URLs: npm"],
    cwd: ROOT,
  }).outputSync();
  const [json, log] = [stdout, stderr].map((bytes) =>
    new TextDecoder().decode(bytes)
  );
  assert.equal(code, 0, log);
  assert.match(log, /C peer is skipped: run `deno bench -A`/);
  const { benches } = JSON.parse(json);
  assert.deepEqual(
    benches.map(({ name, results }) => [name, results[0].ok.n > 0]),
    [["80-byte URLs: npm hashring", true], ["80-byte URLs: npm ketama", true]],
  );
});

test("--against --check fails on a slowdown in the working tree, on both runtimes", () => {
  using repository = scratchRepository();
  repository.setCost(120);
  const { status, stdout } = repository.bench(
    "--against HEAD --group stated --check",
  );
  assert.equal(status, 1);
  for (const runtime of ["deno", "bun"]) {
    assert.match(
      stdout,
      new RegExp(
        `^${runtime} .*\\n.*ours +\\+20.0% +\\+20.0% to \\+20.0% +10 +SLOWER\\n.*peer +\\+0.0% .* no slower$`,
        "m",
      ),
    );
  }
});

test("--against --check passes the same code, and names a group that the ref lacks", () => {
  using repository = scratchRepository();
  const { status, stdout } = repository.bench(
    "--against HEAD --check --group stated added",
  );
  assert.equal(status, 0);
  assert.match(stdout, /^stated cost: ours .* no slower$/m);
  assert.match(stdout, /^Skipped "added work", .*added\.ts/m);
});

test("a run that cannot compare ends with status 2, and says why", () => {
  using repository = scratchRepository();
  const refuses = (flags, message) => {
    const { status, stderr } = repository.bench(flags);
    assert.match(stderr, message);
    assert.equal(status, 2, flags);
  };
  refuses("--against nowhere", /must name a commit .*"nowhere"/);
  refuses("--against HEAD --update", /cannot be used with/);
  refuses("--group nothing", /found "nothing".*added: "added work"/s);
  refuses("--baseline none.json", /none.json must exist/);
  refuses("--against HEAD --check --group added", /Nothing was compared/);
  repository.setCost("Deno.args.length === 3 ? brokenInMeasuring() : 0");
  refuses(
    "--against HEAD --group stated --check",
    /Cannot measure "stated cost".*brokenInMeasuring/s,
  );
});

test("--update writes a baseline, and --check holds later figures to it", () => {
  using repository = scratchRepository();
  const { status, stdout } = repository.bench("--update --baseline mine.json");
  assert.equal(status, 0);
  assert.match(stdout, /^added work: other .* skipped$/m);
  const baseline = JSON.parse(
    readFileSync(repository.file("mine.json"), "utf8"),
  );
  for (const values of [baseline.deno, baseline.bun]) {
    assert.deepEqual(Object.keys(values), [
      "added work: ratio",
      "stated cost: cost",
    ]);
    assert.equal(values["stated cost: cost"], 100);
  }
  const check = "--check --baseline mine.json --group stated";
  assert.equal(repository.bench(check).status, 0);
  repository.setCost(120);
  assert.equal(repository.bench(check).status, 1);
});
