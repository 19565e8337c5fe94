import { join } from "node:path";
import { expect, test } from "vitest";
import { loadStrictly } from "../../../lib/engine/definition/parse/load.ts";
import { context, fleetFolder, load, loadWorker, refusal, solo } from "./rig.ts";

const isolated = { isolation: "worktree" };

test("nothing is isolated, verified or merged unless asked", () => {
  expect(loadWorker({})).toMatchObject({
    isolation: "none",
    verify: [],
    verify_retries: 0,
    merge: "none",
    hold: false,
  });
});

test("a fleet of type worktree isolates the workers that do not say otherwise", () => {
  const workers = [{}, { isolation: "none" }, { isolation: "clone" }].map((own, id) => ({ id, task: "Do it", ...own }));
  const definition = load({ type: "worktree", config: { merge: "auto" }, workers });
  expect(definition.workers.map(({ isolation }) => isolation)).toEqual(["worktree", "none", "clone"]);
});

test("repo is a path from the fleet root, or a URL as it is written", () => {
  const root = fleetFolder(solo({ ...isolated, repo: "code" }));
  expect(loadStrictly(root, context).definition.workers[0].repo).toBe(join(root, "code"));
  for (const repo of ["file:///srv/shop.git", "git@example.com:shop.git"]) {
    expect(loadWorker({ ...isolated, repo }).repo).toBe(repo);
  }
});

test.each([
  [{ merge: "auto" }, "has no branch to merge"],
  [{ ...isolated, branch: "a..b" }, '"branch"'],
  [{ ...isolated, merge_into: "--force" }, '"merge_into"'],
  [{ ...isolated, repo: "--upload-pack=x" }, '"repo"'],
  [{ verify_retries: -1 }, '"verify_retries"'],
  [{ verfy: "npm test" }, 'did you mean "verify"?'],
  [{ env_names: ["A=1"] }, '"env_names"'],
])("%j is refused", (worker, message) => {
  expect(refusal(solo(worker))).toContain(message);
});

test("two workers cannot have one branch", () => {
  const workers = ["a", "b"].map((id) => ({ id, task: "Do it" }));
  expect(refusal({ config: { ...isolated, branch: "topic" }, workers })).toContain('have the same "branch"');
});

test.each([
  [{ base_branch: "main" }, '"base_branch" has no effect without "isolation"'],
  [{ ...isolated, repo: "file:///srv/shop.git", copy_files: ".env" }, '"copy_files" has no effect with a git URL'],
])("%j gets a warning", (worker, message) => {
  expect(loadStrictly(fleetFolder(solo(worker)), context).warnings).toEqual([expect.stringContaining(message)]);
});
