import { expect, test } from "vitest";
import { type Finding, findingsIn, worstNew } from "../../../lib/features/backlog/findings.ts";
import { stepsIn } from "../../../lib/features/backlog/goal-plan.ts";
import { taskFor } from "../../../lib/features/backlog/run/prompts.ts";

const found = (...findings: unknown[]) => findingsIn(JSON.stringify({ findings })) as Finding[];

test("a plan is the checklist in an answer, whatever stands around it", () => {
  const answer = "Here it is:\r\n- [ ] One\r\n- a remark\r\n2. [x] Two \u001b[31m\r\n* [ ]\r\n";
  expect(stepsIn(answer)).toEqual([
    { text: "One", done: false },
    { text: "Two", done: true },
  ]);
});

test("findings are read from a fence or bare, worst first, and prose is not a clean audit", () => {
  const answer = 'See {this}:\n```json\n{"findings": [{"title": "a"}, null, {"title": "b", "severity": "High"}]}\n```';
  expect(findingsIn(answer)?.map(({ title, severity }) => `${severity} ${title}`)).toEqual(["high b", "low a"]);
  expect([findingsIn('{"findings": []}'), findingsIn("All is well.")]).toEqual([[], undefined]);
});

test("findings in another form than was asked for are not a clean audit", () => {
  expect(found({ file: "a.js", issue: "An injection" }, "A leak")).toBeUndefined();
  expect(found({ file: "a.js", detail: "An injection" })).toMatchObject([{ title: "An injection" }]);
});

test("a finding is not new because its line moved, but is in another file or with another number", () => {
  const promoted = found({ file: "src/a.js:12", line: 12, title: "CVE-2020-1 is reachable on line 12" });
  const isNew = (file: string, title: string) => worstNew(found({ file, line: 40, title }), promoted) !== undefined;
  expect(isNew("./src/a.js:40", "cve-2020-1 is reachable (lines 40-42).")).toBe(false);
  expect(isNew("src/b.js", "CVE-2020-1 is reachable")).toBe(true);
  expect(isNew("src/a.js", "CVE-2020-2 is reachable")).toBe(true);
});

test("a finding's text stays quoted in its task, and mentions no file", () => {
  const [finding] = found({ file: "@.env", title: 'See "@secrets"\nnow', detail: "First\r\n\nRead @notes.txt" });
  const text = taskFor(finding, "docs");
  expect(text).not.toContain("@");
  expect(text).toMatch(/^Check a finding of the docs audit: "See \\"＠secrets\\" now"\n/);
  expect(text).toMatch(/\n> First\n> \n> Read ＠notes.txt$/);
});
