import { printableMessage } from "../../src/base/printable.ts";
import { escapeXml } from "../../src/base/xml.ts";
import { formatReport } from "./format_report.ts";
import type { CaseResult, Report } from "./report.ts";

/** Seconds. They are no part of a report, which a seed replays exactly. */
export interface Timings {
  readonly total: number;
  /** What it took to find out why the port differs. */
  readonly diagnosis: number;
  /** What the port took on each pool. A property shares its pools' time. */
  readonly byCase: ReadonlyMap<string, number>;
}

const VERDICT = "verdict";

interface TestCase {
  name: string;
  outcome?: "failure" | "error" | "skipped";
  message?: string;
  text?: string;
}

function outcomeOf(
  status: CaseResult["status"],
  passed: boolean,
): TestCase["outcome"] {
  if (status === "passed") return undefined;
  if (status === "failed") return passed ? "skipped" : "failure";
  return status === "declined" || status === "skipped" ? "skipped" : "error";
}

function testCases(report: Report): TestCase[] {
  const { passed } = report;
  return [
    {
      name: VERDICT,
      outcome: passed ? undefined : "failure",
      message: report.summary,
      text: formatReport(report),
    },
    ...report.cases.map(({ id, status, detail, stderr }) => ({
      name: id,
      outcome: outcomeOf(status, passed),
      message: detail,
      text: stderr,
    })),
    ...report.properties.map(({ id, runs, failures }) => ({
      name: `property/${id}`,
      outcome: outcomeOf(
        failures ? "failed" : runs ? "passed" : "skipped",
        passed,
      ),
      message: `It held on ${runs - failures} of ${runs} pools.`,
    })),
  ];
}

function attributes(values: Record<string, string | number>): string {
  return Object.entries(values)
    .map(([name, value]) => `${name}="${escapeXml(String(value))}"`).join(" ");
}

function outcomeElement(
  { outcome, message = "", text = "" }: TestCase,
): string {
  if (!outcome) return "";
  const opening = `<${outcome} ${
    attributes({ message: printableMessage(message) })
  }>`;
  return `${opening}${escapeXml(printableMessage(text))}</${outcome}>`;
}

/** The report as JUnit XML. What an allowed mistake fails counts as skipped. */
export function formatJUnit(report: Report, timings: Timings): string {
  const cases = testCases(report);
  const total = (outcome: TestCase["outcome"]): number =>
    cases.filter((each) => each.outcome === outcome).length;
  const suite = `ketama.${report.reference}`;
  const totals = attributes({
    name: suite,
    tests: cases.length,
    failures: total("failure"),
    errors: total("error"),
    skipped: total("skipped"),
    time: timings.total.toFixed(3),
  });
  const element = (each: TestCase): string => {
    const { name } = each;
    const seconds = name === VERDICT
      ? timings.diagnosis
      : timings.byCase.get(name) ?? 0;
    const time = seconds.toFixed(3);
    const opening = attributes({ classname: suite, time, name });
    return `  <testcase ${opening}>${outcomeElement(each)}</testcase>`;
  };
  return [
    `<?xml version="1.0" encoding="UTF-8"?>`,
    `<testsuites>`,
    `<testsuite ${totals}>`,
    ...cases.map(element),
    `</testsuite>`,
    `</testsuites>`,
    ``,
  ].join("\n");
}
