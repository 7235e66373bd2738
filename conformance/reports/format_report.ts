import { printableMessage } from "../../src/base/printable.ts";
import { count, percent } from "../../src/base/wording.ts";
import { dialectArguments } from "../../src/dialects/variants.ts";
import { KEY_INHERITED } from "../diagnosis/mistakes.ts";
import type { CaseResult, Example, Report, Step } from "./report.ts";
import { shellCommand } from "./shell.ts";

const WIDTH = 78;
const SHOWN_CASES = 5;

function wrap(text: string, indent = ""): string {
  const room = WIDTH - indent.length;
  const lines =
    text.match(new RegExp(`\\S.{0,${room - 1}}(?=\\s|$)|\\S+`, "g")) ?? [];
  return lines.map((line) => indent + line).join("\n");
}

function listed(cases: CaseResult[]): string {
  const more = cases.length - SHOWN_CASES;
  return cases.slice(0, SHOWN_CASES).map(({ id }) => id).join(", ") +
    (more > 0 ? ` and ${more} more` : "");
}

function withStatus({ cases }: Report, ...statuses: string[]): CaseResult[] {
  return cases.filter(({ status }) => statuses.includes(status));
}

function stderrOf({ stderr }: CaseResult): string[] {
  return stderr ? ["  Its standard error:", stderr.replace(/^/gm, "    ")] : [];
}

function faults({ cases }: Report): string[] {
  const all = cases.filter(({ status }) =>
    !["passed", "failed", "declined", "skipped", "not-found"].includes(status)
  );
  if (!all.length) return [];
  return [[
    "It did not answer:",
    ...all.map(({ id, servers, status }) =>
      `  ${id} (${count(servers, "server")}): ${status}`
    ),
    ...stderrOf(all[0]),
  ].join("\n")];
}

function causes(report: Report): string[] {
  const { mistakes, alternatives, dialect, dialectOptions, verdict } = report;
  const paragraphs = mistakes.map(({ id, summary, fix }) =>
    [`Mistake: ${id}`, wrap(summary, "  "), wrap(`Fix: ${fix}`, "  ")].join(
      "\n",
    )
  );
  if (alternatives.length) {
    paragraphs.push(wrap(
      "The pools that it answered cannot tell these apart, so none is named: " +
        alternatives.map((ids) => ids.join(" + ")).join("; ") + ".",
    ));
  } else if (verdict === "differs" && !mistakes.length) {
    paragraphs.push("No catalogued mistakes explain all of its answers.");
  }
  if (dialect && !report.conforms) {
    const flags = shellCommand(
      dialectArguments({ name: dialect, options: dialectOptions }),
    );
    const apart = report.diagnosis.includes(KEY_INHERITED)
      ? "Apart from inherited names, its"
      : "Its";
    const match = wrap(
      `${apart} answers are exactly those of the ${dialect} dialect. If that is the aim, check it with:`,
    );
    paragraphs.push(`${match}\n  ${flags}`);
  }
  return paragraphs;
}

const STEP_COLUMN = 11;

function stepRow(step: Step, referenceName: string): string {
  const { port, reference } = step;
  const indent = " ".repeat(STEP_COLUMN);
  const differs = port !== null && reference !== null && port !== reference;
  const heading = `${differs ? "*" : " "} ${step.step}`.padEnd(STEP_COLUMN);
  const lines = [wrap(port ?? "not known", indent).replace(indent, heading)];
  if (differs) {
    lines.push(wrap(`${referenceName}: ${reference}`, indent + "  "));
  }
  return lines.join("\n");
}

function ruleInWords({ steps, reference }: Report): string[] {
  if (steps.every(({ port }) => port === null)) return [];
  const name = reference === "custom" ? "the recipe" : reference;
  const heading = steps.some((step) => step.reference !== null)
    ? `Its rule, with * at each step that differs from ${name}:`
    : "Its rule:";
  const rows = steps.map((step) => stepRow(step, name));
  const hasFormula = rows.some((row) => row.includes("w / T"));
  const legend = wrap(
    "w is a server's weight, T the total, n the number of servers, and f32 rounds to single precision.",
    "  ",
  );
  return [[heading, ...rows, ...hasFormula ? [legend] : []].join("\n")];
}

function rule(report: Report): string[] {
  if (withStatus(report, "failed").length === 0) return [];
  const { recipe, recipeDetail } = report;
  const ending = recipe
    ? [
      "Its recipe, for custom() or --recipe:",
      `  ${JSON.stringify(recipe)}`,
      wrap(recipeDetail, "  "),
    ].join("\n")
    : wrap(`No recipe is known. ${recipeDetail}`);
  return [...ruleInWords(report), ending];
}

function extent(report: Report): string[] {
  const failed = withStatus(report, "failed").sort((a, b) => b.share - a.share);
  if (!failed.length) return [];
  const pools = `${failed.length} of ${
    count(withStatus(report, "failed", "passed").length, "pool")
  }`;
  const lines = [wrap(
    failed[0].share
      ? `Affected: ${pools}, and up to ${
        percent(failed[0].share)
      } of ordinary keys (${failed[0].id}).`
      : `Affected: ${pools}. Only particular keys show it: none of 4,096 ordinary keys did.`,
  )];
  if (!report.mistakes.length && !report.recipe) {
    for (const { id, detail } of failed.slice(0, SHOWN_CASES)) {
      lines.push(`  ${id}: ${detail}`);
    }
  }
  const broken = report.properties.filter(({ id, failures }) =>
    failures && id !== "agrees"
  );
  for (const { id, failures, runs } of broken) {
    const how = id === "order-independent"
      ? "Its answers depend on the order of the keys"
      : "It moves keys between surviving servers where the reference does not";
    lines.push(
      wrap(`${how}, on ${failures} of ${count(runs, "generated pool")}.`),
    );
  }
  return [[...lines, ...stderrOf(failed[0])].join("\n")];
}

function smallest(
  { servers, key, expected, actual, failsAlone, command }: Example,
): string {
  const pool = servers.map(({ address, weight }) => `${address} (${weight})`);
  return [
    "Smallest example, with weights in brackets:",
    wrap(pool.join(", "), "  "),
    wrap(
      `The key ${
        JSON.stringify(key)
      } belongs to ${expected}, but the port says ${actual}.`,
      "  ",
    ),
    ...failsAlone === false
      ? ["  Asked for that key alone, the port answers otherwise."]
      : [],
    ...command ? ["To reproduce it:", "  " + command] : [],
  ].join("\n");
}

function scope(report: Report): string {
  const answered = withStatus(report, "passed", "failed");
  const keys = answered.reduce((sum, each) => sum + each.keys, 0);
  const coverage = (Math.floor(report.coverage * 1000) / 10).toFixed(1);
  const [declined, skipped] = [
    withStatus(report, "declined"),
    withStatus(report, "skipped"),
  ];
  return [
    answered.length &&
    `Checked ${count(keys, "key")} on ${
        count(answered.length, "pool")
      } with seed ${report.seed}. ` +
      `The probed arcs cover at least ${coverage}% of the hash space in each.`,
    declined.length &&
    `The port declined ${count(declined.length, "pool")}: ${listed(declined)}.`,
    report.refusedKeys &&
    `It refused ${count(report.refusedKeys, "unusual key")}.`,
    skipped.length &&
    `Skipped ${count(skipped.length, "pool")} too large for it: ${
      listed(skipped)
    }.`,
    ...report.noLongerPresent.map((id) =>
      `${id} is allowed, but is no longer there: stop allowing it.`
    ),
  ].flatMap((line) => line ? [wrap(line)] : []).join("\n");
}

/**
 * A report as `ketama conform` prints it, for a test's failure message.
 *
 * @example
 * ```ts
 * import { conform, formatReport } from "@ketama/ketama/conformance";
 * import assert from "node:assert/strict";
 *
 * const report = await conform(() => null, { case: "equal-2" });
 * assert.match(formatReport(report), /^FAIL \(declined\)/);
 * ```
 */
export function formatReport(report: Report): string {
  const { passed, verdict, summary, example } = report;
  const label = (passed ? "PASS" : "FAIL") +
    (["conforms", "differs"].includes(verdict) ? "" : ` (${verdict})`);
  const paragraphs = [
    wrap(`${label}: ${summary}`),
    ...faults(report),
    ...causes(report),
    ...rule(report),
    ...extent(report),
    example && !passed ? smallest(example) : "",
    scope(report),
  ];
  return printableMessage(paragraphs.filter(Boolean).join("\n\n")) + "\n";
}
