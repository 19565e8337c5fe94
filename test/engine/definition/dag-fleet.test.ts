import { realpathSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadStrictly } from "../../../lib/engine/definition/parse/load.ts";
import { type Content, context, folderWith, headlines, refusalOf } from "./rig.ts";

function read(fleet: object, files: Record<string, Content> = {}) {
  const root = realpathSync(folderWith({ "fleet.json": fleet, ...files }));
  const { definition, warnings } = loadStrictly(root, context);
  return { root, ...definition, notes: warnings.join("\n") };
}

describe("an iterative fleet", () => {
  const iterative = (rest: object, ...workers: object[]) => ({
    type: "iterative",
    ...rest,
    workers: (workers.length > 0 ? workers : [{ id: "builder" }, { id: "reviewer" }]).map((each) => ({
      task: "Do it",
      ...each,
    })),
  });

  test("is a loop of ten rounds at $2 for each worker, whose reviewer runs last and has a shell", () => {
    const ended = { killed_at: "x", completed_at: "x", stop_reason: "x" };
    const { root, workers, config, notes } = read(iterative(ended, { id: "qa", type: "reviewer" }, { id: "a" }));
    const inLoop = { in_loop: "qa", max_budget_usd: 2, iterations: join(root, "iterations") };
    const loop = { from: ["a"], max_rounds: 10, approvals: 1 };
    expect(workers).toMatchObject([
      { ...inLoop, loop, depends_on: ["a"], type: "orchestrator", result_schema: null },
      inLoop,
    ]);
    expect(config.max_budget_fleet).toBe(0);
    expect(headlines(notes)).toEqual([expect.stringContaining('note: the reviewer "qa" gets a shell')]);
  });

  test("takes its bounds from stop_when, or else from config", () => {
    const config = { max_iterations: 4, cost_cap_usd: 9 };
    expect(read(iterative({ config }))).toMatchObject({
      config: { max_budget_fleet: 9 },
      workers: [{}, { loop: { max_rounds: 4 } }],
    });
    const stop_when = { max_iterations: 6, cost_cap_usd: 0, reviewer_lgtm_count: 2 };
    expect(read(iterative({ config, stop_when }))).toMatchObject({
      config: { max_budget_fleet: 0 },
      workers: [{}, { loop: { max_rounds: 6, approvals: 2 } }],
    });
  });

  test("takes a worker's cap from max_budget_per_iter, or else from max_budget_usd, and knows full-auto", () => {
    const builder = { id: "a", provider: "codex", sandbox: "full-auto", max_budget_per_iter: 20, max_budget_usd: 3 };
    expect(read(iterative({}, builder, { id: "review", max_budget_usd: 3 })).workers).toMatchObject([
      { max_budget_usd: 20, sandbox: "workspace-write" },
      { max_budget_usd: 3 },
    ]);
  });

  test("finds its reviewer by role, then by type, then by id", () => {
    const workers = [{ id: "a" }, { id: "Code-Review" }, { id: "b", type: "reviewer" }, { id: "c", role: "reviewer" }];
    const judgeAmong = (count: number) => read(iterative({}, ...workers.slice(0, count))).workers[0]?.in_loop;
    expect([4, 3, 2].map(judgeAmong)).toEqual(["c", "b", "Code-Review"]);
  });

  test("leaves a worker that depends on the reviewer outside the loop, and says so", () => {
    const { workers, notes } = read(iterative({}, { id: "a" }, { id: "review" }, { id: "z", depends_on: ["review"] }));
    expect(workers.map(({ in_loop }) => in_loop)).toEqual(["review", "review", undefined]);
    expect(notes).toContain('"z" depends on the reviewer');
  });

  test.each([
    [iterative({ stop_when: { max_iterations: 0 } }), /:4:\d+: "max_iterations" of stop_when must be/],
    [iterative({ stop_when: { max_iteration: 3 } }), /:4:\d+: unknown key "max_iteration"/],
    [iterative({ stop_when: { reviewer_lgtm_count: 11 } }), /:4:\d+: .* needs 11 approvals/],
    [iterative({ config: { cost_cap_usd: 1, max_budget_fleet: 2 } }), /:4:\d+: .* both set the budget/],
    [iterative({}, { id: "a", max_budget_per_iter: "x" }, { id: "review" }), /:7:\d+: "max_budget_per_iter" of worker/],
    [iterative({}, { id: "a" }), /:2:\d+: an iterative fleet needs a reviewer/],
    [iterative({}, { id: "review" }), /has no worker before it/],
    [iterative({}, { id: "a" }, { id: "review", host: "box" }), /cannot have a "host"/],
    [iterative({}, { id: "a" }, { id: "review", sandbox: "read-only" }), /cannot write its review/],
  ])("mistake %# is shown at the user's own line and key", (fleet, message) => {
    const errors = headlines(refusalOf(() => read(fleet))).filter((line) => !line.includes("note:"));
    expect(errors).toEqual([expect.stringMatching(message)]);
  });
});

describe("an autoresearch fleet", () => {
  const FILES = { ".git/HEAD": "", "program.md": "Go.", "eval.py": "", "train.py": "" };
  const research = (problem: object, rest = {}) => ({
    problem: { eval_command: "python eval.py", ...problem },
    ...rest,
  });

  test("needs only a command, and is one worker that optimises in a worktree", () => {
    const { root, workers } = read(research({ workdir: "", metric_regex: "" }), FILES);
    expect(workers).toMatchObject([
      {
        type: "code-run",
        isolation: "worktree",
        cwd: root,
        max_budget_usd: 50,
        prompt_file: join(root, "program.md"),
        optimize: { score: "python eval.py", direction: "minimize", pattern: null, max_rounds: 50, patience: 0 },
        experiments: { round_budget_usd: 1, results_file: join(root, "results.tsv"), search_after: 3, may_edit: [] },
      },
    ]);
  });

  test("takes each of its keys", () => {
    const fleet = research(
      { workdir: "w", metric_regex: "n=(.*)", metric_direction: "maximize", program_md: "p.md", results_file: "r.tsv" },
      {
        type: "autoresearch",
        config: { budget_per_iter: 2, max_turns: 10, provider: "codex" },
        stop_when: { max_iterations: 4, cost_cap_usd: 5 },
        search: { enabled: false },
      },
    );
    const { root, workers } = read(fleet, { "w/.git/HEAD": "", "w/p.md": "Go.", "p.md": "Not this." });
    expect(workers[0]).toMatchObject({
      provider: "codex",
      max_budget_usd: 5,
      max_turns: 40,
      prompt_file: join(root, "w/p.md"),
      optimize: { direction: "maximize", pattern: "n=(.*)", max_rounds: 4 },
      experiments: { round_budget_usd: 2, round_turns: 10, results_file: join(root, "w/r.tsv"), search_after: null },
    });
  });

  test("may change the program that its command runs, but not an evaluator, unless that is its mutable_file", () => {
    const editable = (problem: object) => read(research(problem), FILES).workers[0]?.experiments?.may_edit;
    expect(editable({ eval_command: "uv run train.py && python eval.py" })).toEqual(["train.py"]);
    expect(editable({ eval_command: "uv run train.py eval.py", mutable_file: "eval.py" })).toEqual(["eval.py"]);
  });

  test("is told that a command with the checkout's own path would measure nothing", () => {
    const checkout = realpathSync(folderWith(FILES));
    const { notes } = read(research({ workdir: checkout, eval_command: `cd ${checkout} && make` }));
    expect(notes).toContain("does not get the agent's changes");
  });

  test.each([
    [{ type: "autoresearch" }, FILES, /:2:\d+: .* needs an "eval_command"/],
    [research({ metric_direction: "up" }), FILES, /:4:\d+: "metric_direction" of problem must be one of/],
    [research({ metric_regex: "(" }), FILES, /:4:\d+: "metric_regex" of problem is no regular expression/],
    [research({ workdir: "gone" }), FILES, /:4:\d+: the "workdir" is not a folder/],
    [research({ program_md: "p.md" }), FILES, /:4:\d+: there is no prompt at .*p\.md/],
    [research({ results_file: "program.md" }), FILES, /:4:\d+: the results cannot be written/],
    [research({}), { "program.md": "Go." }, /is in no git repository/],
    [research({}, { type: "autoresearch", workers: [{ id: "a" }] }), FILES, /has no "workers"/],
  ])("mistake %# is shown at the user's own line and key", (fleet, files, message) => {
    const errors = headlines(refusalOf(() => read(fleet, files))).filter((line) => !line.includes("note:"));
    expect(errors).toEqual([expect.stringMatching(message)]);
  });

  test("is not assumed for a fleet that has workers beside a stray problem", () => {
    expect(read({ problem: "slow", workers: [{ id: "a", task: "Do it" }] }).workers).toMatchObject([{ id: "a" }]);
  });
});
