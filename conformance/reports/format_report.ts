import { printableMessage } from "../../src/base/printable.ts";
import { count, percent } from "../../src/base/wording.ts";
import { nameKey } from "../trials/fatal_key.ts";
import { SAMPLE_SIZE } from "../trials/key_bank.ts";
import type { PropertyResult } from "../trials/properties.ts";
import type { CaseResult, Example, Report, Step } from "./report.ts";
import { shellCommand } from "./shell.ts";

const WIDTH = 78;
const SHOWN_CASES = 5;

function wrap(text: string, indent = ""): string {
  const room = WIDTH - indent.length;
  // As many whole words as there is room for, or else one long word.
  const line = new RegExp(`\\S.{0,${room - 1}}(?=\\s|$)|\\S+`, "g");
  return (text.match(line) ?? []).map((each) => indent + each).join("\n");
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
  const { mistakes, alternatives, verdict } = report;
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
  return paragraphs;
}

function otherDialect({ dialectDetail, dialectArguments }: Report): string[] {
  if (!dialectDetail) return [];
  if (dialectArguments.length === 0) return [wrap(dialectDetail)];
  const advice = wrap(`${dialectDetail} If that is the aim, check it with:`);
  return [`${advice}\n  ${shellCommand(dialectArguments)}`];
}

/** A report that an earlier release saved has no `untried`. */
function limitsOfPass({ passed, untried = [] }: Report): string[] {
  if (!passed || untried.length === 0) return [];
  const heading =
    "That does not cover these, for which the port gave no answer:";
  return [[heading, ...untried.map((each) => `  - ${each}`)].join("\n")];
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
  const { nearest, recipeDetail } = report;
  const recipe = report.recipe ?? nearest?.recipe;
  const heading = nearest
    ? `Its nearest recipe, right but for ${
      nearest.except.join(" and ")
    }, for custom() or --recipe:`
    : "Its recipe, for custom() or --recipe:";
  const ending = recipe
    ? [wrap(heading), `  ${JSON.stringify(recipe)}`, wrap(recipeDetail, "  ")]
      .join("\n")
    : wrap(`No recipe is known. ${recipeDetail}`);
  return [...ruleInWords(report), ending];
}

const BROKEN_PROPERTIES: Partial<Record<PropertyResult["id"], string>> = {
  "order-independent": "Its answers depend on the order of the keys",
  "minimal-movement":
    "It moves keys between surviving servers where the reference does not",
};

function brokenProperties({ properties }: Report): string[] {
  return properties.flatMap(({ id, failures, runs }) => {
    const how = BROKEN_PROPERTIES[id];
    const pools = count(runs, "generated pool");
    return how && failures > 0
      ? [wrap(`${how}, on ${failures} of ${pools}.`)]
      : [];
  });
}

function extent(report: Report): string[] {
  const failed = withStatus(report, "failed").sort((a, b) => b.share - a.share);
  if (failed.length === 0) return [];
  const [worst] = failed;
  const answered = count(withStatus(report, "failed", "passed").length, "pool");
  const affected = `Affected: ${failed.length} of ${answered}`;
  const sample = count(SAMPLE_SIZE, "ordinary key");
  const summary = worst.share > 0
    ? `${affected}, and up to ${
      percent(worst.share)
    } of ordinary keys (${worst.id}).`
    : `${affected}. Only particular keys show it: none of ${sample} did.`;
  const isExplained = report.mistakes.length > 0 || report.recipe ||
    report.nearest;
  const details = failed.slice(0, isExplained ? 0 : SHOWN_CASES)
    .map(({ id, detail }) => `  ${id}: ${detail}`);
  const lines = [
    wrap(summary),
    ...details,
    ...brokenProperties(report),
    ...stderrOf(worst),
  ];
  return [lines.join("\n")];
}

function smallest(example: Example): string {
  const { servers, expected, actual, failsAlone, sharedPoint, command } =
    example;
  const pool = servers.map(({ address, weight }) => `${address} (${weight})`);
  const key = nameKey(example.key).replace("the", "The");
  const lines = [
    "Smallest example, with weights in brackets:",
    wrap(pool.join(", "), "  "),
    wrap(
      `${key} belongs to ${expected}, but the port says ${actual}.`,
      "  ",
    ),
  ];
  if (sharedPoint) {
    const { point, addresses } = sharedPoint;
    const sentence =
      `This turns on a shared point: the key lands on ${point}, which ${
        addresses.join(" and ")
      } have.`;
    lines.push(wrap(sentence, "  "));
  }
  if (failsAlone === false) {
    lines.push("  Asked for that key alone, the port answers otherwise.");
  }
  if (command) lines.push("To reproduce it:", `  ${command}`);
  return lines.join("\n");
}

function checked(report: Report): string[] {
  const answered = withStatus(report, "passed", "failed");
  if (answered.length === 0) return [];
  const keys = count(answered.reduce((sum, each) => sum + each.keys, 0), "key");
  const pools = count(answered.length, "pool");
  const sentence = `Checked ${keys} on ${pools} with seed ${report.seed}.`;
  if (report.coverage === 0) return [sentence];
  // Rounded down, since it is a promise.
  const coverage = (Math.floor(report.coverage * 1000) / 10).toFixed(1);
  return [
    `${sentence} The probed arcs cover at least ${coverage}% of the hash space in each.`,
  ];
}

function scope(report: Report): string {
  const declined = withStatus(report, "declined");
  const skipped = withStatus(report, "skipped");
  const lines = checked(report);
  if (declined.length > 0) {
    const pools = count(declined.length, "pool");
    lines.push(`The port declined ${pools}: ${listed(declined)}.`);
  }
  if (report.refusedKeys > 0) {
    lines.push(`It refused ${count(report.refusedKeys, "unusual key")}.`);
  }
  if (skipped.length > 0) {
    const pools = count(skipped.length, "pool");
    lines.push(`Skipped ${pools} too large for it: ${listed(skipped)}.`);
  }
  for (const id of report.noLongerPresent) {
    lines.push(`${id} is allowed, but is no longer there: stop allowing it.`);
  }
  return lines.map((line) => wrap(line)).join("\n");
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
    ...limitsOfPass(report),
    ...faults(report),
    ...causes(report),
    ...otherDialect(report),
    ...rule(report),
    ...extent(report),
    example && !passed ? smallest(example) : "",
    scope(report),
  ];
  return printableMessage(paragraphs.filter(Boolean).join("\n\n")) + "\n";
}
