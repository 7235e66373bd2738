import type { Command } from "commander";
import { formatReport } from "../../conformance/reports/format_report.ts";
import { formatJUnit } from "../../conformance/reports/junit.ts";
import {
  collect,
  examples,
  Exit,
  interruptible,
  milliseconds,
  wholeNumber,
} from "../command.ts";
import {
  chooseDialect,
  type DialectFlags,
  withDialectOptions,
} from "../input/dialect_flags.ts";
import {
  paint,
  saveFile,
  showProgress,
  write,
  writeJson,
} from "../output/output.ts";

interface Flags extends DialectFlags {
  seed?: number;
  runs?: number;
  case?: string;
  allow?: string[];
  timeout?: number;
  jobs?: number;
  json?: boolean;
  junit?: string;
}

async function conform(command: string[], flags: Flags): Promise<void> {
  // Loaded here, so that other commands do not wait for the golden cases.
  const { runCommand } = await import("../../conformance/run.ts");
  const { report, timings } = await interruptible((signal) =>
    runCommand(command, {
      ...flags,
      dialect: chooseDialect(flags),
      allow: flags.allow?.flatMap((ids) => ids.split(",")),
      signal,
      onProgress: (pools) => showProgress(`Checking pool ${pools}…`),
      onInference: (doing) => showProgress(`Working out its rule: ${doing}…`),
    })
  ).finally(() => showProgress(""));
  await (flags.json ? writeJson(report) : write(
    formatReport(report).replace(
      /^\w+/,
      (word) => paint(report.passed ? "green" : "red", word),
    ),
  ));
  if (flags.junit) await saveFile(flags.junit, formatJUnit(report, timings));
  if (!report.passed) throw new Exit(report.verdict === "not-found" ? 2 : 1);
}

export function addConform(program: Command): void {
  withDialectOptions(
    program.command("conform")
      .description("check a port, name its mistakes and work out its rule")
      .usage("[options] -- <command...>")
      .argument("<command...>", "the adapter; it is run with no shell")
      .option("--case <id>", "run one case only")
      .option(
        "--allow <id>",
        "accept a known mistake; may be repeated",
        collect,
      )
      .option(
        "--seed <n>",
        "seed the generated pools (default: 11211)",
        wholeNumber(-(2 ** 31), 2 ** 31 - 1),
      )
      .option(
        "--runs <n>",
        "how many pools to generate (default: 6)",
        wholeNumber(0, 2000),
      )
      .option(
        "--timeout <seconds>",
        "the time for one pool (default: 10)",
        milliseconds,
      )
      .option(
        "--jobs <n>",
        "how many adapters run at once (default: 2)",
        wholeNumber(1, 64),
      )
      .option("--json", "print JSON")
      .option("--junit <file>", "also write JUnit XML"),
  ).addHelpText(
    "after",
    "\nThe adapter gets a file of ADDRESS<tab>WEIGHT lines as its last argument and\n" +
      "keys on standard input, one a line. It prints each key's address, one a line,\n" +
      "or exits with status 3 if the port cannot express the pool.\n" +
      examples(
        "conform -- python3 adapter.py",
        "conform --dialect libmemcached -- php adapter.php",
        "conform --json -- ./adapter > port.json",
        "conform --recipe port.json -- ./adapter",
        "conform --allow last-tie-wins --junit report.xml -- ./adapter",
      ),
  ).action(conform);
}
