// node test.mjs [duration|csv|sheet]
import { csvLine } from "./csv.mjs";
import { minutesIn } from "./duration.mjs";
import { sheet } from "./sheet.mjs";

const ERROR = "an error";

const DAY = [
  { task: "Plan, then build", time: "1h30m" },
  { task: "Review", time: "45m" },
];

const CASES = {
  duration: [
    [() => minutesIn("2h"), 120],
    [() => minutesIn("45m"), 45],
    [() => minutesIn("1h30m"), 90],
    [() => minutesIn("soon"), ERROR],
    [() => minutesIn(""), ERROR],
  ],
  csv: [
    [() => csvLine(["a", 1]), "a,1"],
    [() => csvLine(["a,b", "c\nd"]), '"a,b","c\nd"'],
    [() => csvLine(['a "b"']), '"a ""b"""'],
  ],
  sheet: [[() => sheet(DAY), 'task,minutes\n"Plan, then build",90\nReview,45\ntotal,135']],
};

function resultOf(call) {
  try {
    return call();
  } catch {
    return ERROR;
  }
}

const cases = process.argv[2] ? CASES[process.argv[2]] : Object.values(CASES).flat();
const failures = cases.filter(([call, expected]) => resultOf(call) !== expected);
for (const [call, expected] of failures) {
  const source = String(call).replace("() => ", "");
  console.log(`${source}: expected ${JSON.stringify(expected)}, got ${JSON.stringify(resultOf(call))}`);
}
console.log(`${cases.length - failures.length} of ${cases.length} passed`);
process.exitCode = failures.length > 0 ? 1 : 0;
