// Closes a run of several test commands, given their JSON reports. A log is often read from its end, so every
// failure is named again there.
import { existsSync, readFileSync } from "node:fs";
import { relative } from "node:path";
import { stripVTControlCharacters } from "node:util";
import type { JsonTestResult, JsonTestResults } from "vitest/node";

const MESSAGE_LINES = 25;

const excerpt = (message: string): string =>
  stripVTControlCharacters(message)
    .split("\n")
    .filter((line) => !/^\s+at .*(node_modules|node:)/.test(line))
    .slice(0, MESSAGE_LINES)
    .map((line) => `    ${line.slice(0, 4000)}`)
    .join("\n");

/** A file has a message of its own where it could not be loaded, or a hook of it failed. */
function failuresIn({ name, message, assertionResults }: JsonTestResult): string[] {
  const file = relative(".", name);
  const tests = assertionResults
    .filter(({ status }) => status === "failed")
    .map(({ fullName, failureMessages }) => `FAILED ${file}: ${fullName}\n${excerpt(failureMessages?.[0] ?? "")}`);
  return message ? [`FAILED ${file}\n${excerpt(message)}`, ...tests] : tests;
}

const reports: JsonTestResults[] = [];
for (const path of process.argv.slice(2)) {
  if (existsSync(path)) reports.push(JSON.parse(readFileSync(path, "utf8")));
  else {
    console.log(`No tests ran for ${path}.`);
    process.exitCode = 1;
  }
}

const total = (key: "numPassedTests" | "numFailedTests" | "numPendingTests"): number =>
  reports.reduce((count, report) => count + report[key], 0);

for (const failure of reports.flatMap(({ testResults }) => testResults.flatMap(failuresIn))) console.log(failure);
console.log(
  `${total("numPassedTests")} passed, ${total("numFailedTests")} failed, ${total("numPendingTests")} skipped`,
);
