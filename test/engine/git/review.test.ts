import { expect, test } from "vitest";
import { emptyChange, type FileChange, noteAdded, noteRemoved, reviewChanges } from "../../../lib/engine/git/review.ts";

function change(
  path: string,
  { isDeleted = false, added = [] as string[], removed = [] as string[] } = {},
): FileChange {
  const result = emptyChange(path, isDeleted);
  for (const line of added) noteAdded(result, line);
  for (const line of removed) noteRemoved(result, line);
  return result;
}

const kindsIn = (...changes: FileChange[]) => reviewChanges(changes, []).map(({ kind }) => kind);

test.each([
  ["skipped-test", "it.skip('adds', () => {"],
  ["skipped-test", "describe.only('cart', () => {"],
  ["skipped-test", "@pytest.mark.xfail"],
  ["skipped-test", "#[ignore]"],
  ["suppression", "// @ts-expect-error"],
  ["suppression", "import os  # noqa: F401"],
  ["suppression", "#[allow(dead_code)]"],
  ["secret", `id = ${"AKIA".padEnd(20, "X")}`],
  ["secret", 'api_key: "not-a-real-key-at-all"'],
  ["secret", "postgres://shop:not-real@db/shop"],
])("a new line is a %s: %s", (kind, line) => {
  const findings = reviewChanges([change("test/a.ts", { added: [line] })], []);
  expect(findings).toMatchObject([{ kind, file: "test/a.ts" }]);
  expect(findings[0].detail).not.toContain(line);
});

test.each([
  'password = process.env["PASSWORD"]',
  'token: "$TOKEN_FROM_THE_SHELL"',
  "const risk-free = task-list",
  "items.skip(2)",
])("an ordinary line is no finding: %s", (line) => expect(kindsIn(change("test/a.ts", { added: [line] }))).toEqual([]));

test("a test or suppression that only moved is no finding, but a test that is gone is", () => {
  const lines = ["test('a', () => {", "// eslint-disable-line"];
  expect(kindsIn(change("a.test.js", { added: lines, removed: lines }))).toEqual([]);
  expect(kindsIn(change("test_a.py", { removed: ["def test_a():"] }))).toEqual(["deleted-test"]);
  expect(kindsIn(change("a_test.go", { isDeleted: true }))).toEqual(["deleted-test"]);
});

test("source needs a changed test, in its own file or another, and prose needs none", () => {
  expect(kindsIn(change("src/latest.ts"), change("README.md"))).toEqual(["untested-source"]);
  expect(kindsIn(change("src/a.ts"), change("src/a.spec.ts"))).toEqual([]);
  expect(kindsIn(change("src/a.rs", { added: ["#[test]"] }))).toEqual([]);
  expect(kindsIn(change("README.md"))).toEqual([]);
});

test("each change outside target_files is named", () => {
  expect(reviewChanges([change("docs/a.md"), change("b.md")], ["docs"])).toMatchObject([
    { kind: "outside-target", file: "b.md" },
  ]);
});
