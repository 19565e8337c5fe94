import { expect, test } from "vitest";
import { globMatcher, overlapOf } from "../../../lib/engine/git/globs.ts";
import { overlapWarnings } from "../../../lib/engine/git/overlaps.ts";
import { load } from "../definition/rig.ts";

test("globs are relative to the top of the repository, a folder matches its content, and ! excludes", () => {
  const matches = globMatcher(["./src/", "*.md", "!src/vendor", "app/[id]/page.tsx"]);
  const paths = ["src/a/.b", "README.md", "app/[id]/page.tsx", "docs/a.md", "src/vendor/c", "srcs/d"];
  expect(paths.filter(matches)).toEqual(paths.slice(0, 3));
});

test.each([
  ["src", "src/a.ts", true],
  ["src/**", "**/*.ts", true],
  ["src/*.ts", "src/cart.*", true],
  ["{lib,src}/a.ts", "src/*", true],
  ["src/*.ts", "src/*.css", false],
  ["src/a", "src/ab", false],
  ["src/*.ts", "src/deep/*.ts", false],
])("whether %s and %s overlap is %s", (a, b, overlaps) => {
  expect([overlapOf([a], [b]), overlapOf([b], [a])].map(Boolean)).toEqual([overlaps, overlaps]);
});

const warningsOf = (config: object, ...workers: object[]) =>
  overlapWarnings(
    load({ config, workers: workers.map((own, index) => ({ id: "abc"[index], task: "Do it", ...own })) }),
    "/fleet",
  );

test("workers that edit one folder are warned of only if they can run at once", () => {
  const write = { type: "write" };
  expect(warningsOf(write, {}, {}, { cwd: "/elsewhere" })).toEqual([expect.stringContaining("a, b can run at once")]);
  expect(warningsOf(write, {}, { depends_on: "a", type: "reviewer" }, { depends_on: "b" })).toEqual([]);
  expect(warningsOf({ ...write, max_concurrent: 1 }, {}, {})).toEqual([]);
  expect(warningsOf(write, {}, { isolation: "worktree" }, { type: "research" })).toEqual([]);
});

test("workers that share no disk are not in each other's way", () => {
  const write = { type: "write", cwd: "/src", hosts: { cluster: { slurm: {} } } };
  expect(warningsOf({ ...write, target_files: "a" }, {}, { host: "one" }, { host: "two" })).toEqual([]);
  expect(warningsOf({ ...write, cwd: "/fleet", host: "one" }, {}, {})).toEqual([]);
  expect(warningsOf(write, { host: "one" }, { host: ["two", "one"] })).toEqual([expect.stringContaining("one:/src")]);
  expect(warningsOf(write, {}, { host: "cluster" })).toHaveLength(1);
});

test("overlapping target_files are warned of within one repository, isolated or not", () => {
  const config = { isolation: "worktree", target_files: "src" };
  expect(warningsOf(config, {}, { target_files: "src/a.ts" }, { repo: "/other" })).toEqual([
    'warning: a and b can run at once, and their "target_files" overlap: src and src/a.ts',
  ]);
});
