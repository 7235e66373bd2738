import type { Command } from "commander";
import { hasCode } from "../../../src/base/error.ts";
import { count } from "../../../src/base/wording.ts";
import { coordinate } from "../../../src/vbucket/coordinator/coordinate.ts";
import type { MapSource } from "../../../src/vbucket/coordinator/goal.ts";
import type { Loss } from "../../../src/vbucket/coordinator/recover.ts";
import type { CoordinatorReport } from "../../../src/vbucket/coordinator/rounds.ts";
import { checkSetup, survey } from "../../../src/vbucket/coordinator/survey.ts";
import type { Connect } from "../../../src/vbucket/protocol.ts";
import { examples, interruptible, wholeNumber } from "../../command.ts";
import { followMapFile, loadMapFile, MAP_HELP } from "../../input/map_file.ts";
import {
  asCoordinator,
  type CoordinatorFlags,
  withCoordinatorOptions,
} from "../../input/secret.ts";
import { printWarning, write } from "../../output/output.ts";
import { explainAll, warnOfLosses } from "./advice.ts";

interface Flags extends CoordinatorFlags {
  init?: boolean;
  chain?: boolean;
  interval: number;
}

/** A stream that keeps failing in one way is told of this seldom. */
const REPEAT_MS = 60_000;

/** A failover that is under way looks like these, so they must last two rounds. */
const TRANSIENT = ["owner-unknown", "rival-owners", "stale"];

/** A reader that has gone must not end the coordinator. */
function say(line: string): void {
  write(`${line}\n`).catch(() => {});
}

function describeWork(report: CoordinatorReport): string[] {
  const lines = Object.entries(report.activated).map(([address, vbuckets]) =>
    `Made ${count(vbuckets, "vbucket")} active on ${address}.`
  );
  const { transferred, replicasFilled, remaining } = report;
  const actions: string[] = [];
  if (transferred > 0) actions.push(`moved ${count(transferred, "vbucket")}`);
  if (replicasFilled > 0) {
    actions.push(`filled ${count(replicasFilled, "replica")}`);
  }
  if (actions.length > 0) {
    lines.push(
      `Rebalancing: ${actions.join(" and ")}, with ${remaining} to go.`,
    );
  }
  return lines;
}

/** Prints what each round has done, and each condition when it begins. */
function reporter(
  file: string,
  { init }: Flags,
): (report: CoordinatorReport) => void {
  let standing = new Set<string>();
  let lastMessages: string[] = [];
  let wasSuperseded = false;
  let lastMatch: string | undefined;
  return (report) => {
    const work = describeWork(report);
    work.forEach(say);
    const lasting = report.problems.filter((problem) =>
      !hasCode(problem, ...TRANSIENT) || lastMessages.includes(problem.message)
    );
    lastMessages = report.problems.map(({ message }) => message);
    const warnings = explainAll(lasting, { command: "coordinate", init });
    // `failover` tells the servers a moment before it writes the file.
    if (report.superseded && wasSuperseded) {
      warnings.push(
        `a newer map has replaced the one in ${file}, so the servers' own is followed until the file changes`,
      );
    }
    wasSuperseded = report.superseded;
    for (const warning of warnings) {
      if (!standing.has(warning)) printWarning(warning);
    }
    standing = new Set(warnings);
    const match = report.problems.length + report.remaining === 0
      ? `The servers match the map, at revision ${report.revision}.`
      : undefined;
    if (match && (match !== lastMatch || work.length > 0)) say(match);
    lastMatch = match;
  };
}

function streamFailureLog(): (
  error: Error,
  link: { from: string; to: string },
) => void {
  const toldAt = new Map<string, number>();
  return (error, { from, to }) => {
    // These come with every restart and move, and the next round tells of them.
    if (hasCode(error, "stale", "wrong-state", "unreachable")) return;
    const warning = `not all is copied from ${from} to ${to}: ${error.message}`;
    const now = performance.now();
    if (now - (toldAt.get(warning) ?? -Infinity) < REPEAT_MS) return;
    toldAt.set(warning, now);
    printWarning(warning);
  };
}

async function keepRunning(
  source: MapSource,
  { file, flags, connect }: { file: string; flags: Flags; connect: Connect },
): Promise<void> {
  const { servers, count } = source.current;
  const seen = await survey(servers, { count, connect, timeoutMs: 2000 });
  // A secret or count that suits no server ends the command. One server that is
  // set up wrongly must not keep the others from being looked after.
  if (seen.answers.size === 0) checkSetup(seen);
  const losses: Loss[] = [];
  const report = reporter(file, flags);
  await interruptible(async (signal) => {
    const coordinator = coordinate(source, {
      connect,
      init: flags.init,
      interval: 1000 * flags.interval,
      topology: flags.chain ? "chain" : "fan",
      onLoss: (loss) => losses.push(loss),
      onError: streamFailureLog(),
      onReport(round) {
        warnOfLosses(losses.splice(0));
        report(round);
      },
    });
    await followMapFile(source, { path: file, host: flags.host, signal });
    await coordinator.stop();
    warnOfLosses(losses);
  });
}

async function run(file: string, flags: Flags): Promise<void> {
  const source = await loadMapFile(file, flags);
  await asCoordinator(
    flags,
    (connect) => keepRunning(source, { file, flags, connect }),
  );
}

export function addCoordinate(parent: Command): void {
  withCoordinatorOptions(
    parent.command("coordinate")
      .description(
        "keep running: bring restarted servers back, keep replicas up to date, and carry out the map when its file changes",
      )
      .argument("<map>", MAP_HELP)
      .option("--init", "start a new pool, empty")
      .option(
        "--interval <seconds>",
        "how often to ask an idle pool for its state",
        wholeNumber(1, 3600),
        1,
      )
      .option(
        "--chain",
        "each replica reads from the one before, not from the active server",
      ),
  ).addHelpText("after", examples("vbucket coordinate map.json --init"))
    .action(run);
}
