import { escapeXml } from "../../src/base/xml.ts";
import { formatReport } from "./format_report.ts";
import type { CaseResult, Report } from "./report.ts";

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
      name: "verdict",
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

/** The report as JUnit XML. What an allowed mistake fails counts as skipped. */
export function formatJUnit(report: Report): string {
  const cases = testCases(report);
  const total = (outcome: string): number =>
    cases.filter((each) => each.outcome === outcome).length;
  const suite = escapeXml(`ketama.${report.reference}`);
  return [
    `<?xml version="1.0" encoding="UTF-8"?>`,
    `<testsuites>`,
    `<testsuite name="${suite}" tests="${cases.length}" failures="${
      total("failure")
    }"` +
    ` errors="${total("error")}" skipped="${total("skipped")}">`,
    ...cases.map(({ name, outcome, message = "", text = "" }) => {
      const inside = outcome
        ? `<${outcome} message="${escapeXml(message)}">${
          escapeXml(text)
        }</${outcome}>`
        : "";
      return `  <testcase classname="${suite}" name="${
        escapeXml(name)
      }">${inside}</testcase>`;
    }),
    `</testsuite>`,
    `</testsuites>`,
    ``,
  ].join("\n");
}
