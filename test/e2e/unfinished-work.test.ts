import { join } from "node:path";
import { expect, test } from "vitest";
import { CLIS, type Cli, PRICED_MODELS } from "../support/bill.ts";
import { makeRepository } from "../support/repository.ts";
import { journalOf, startRig } from "../support/rig.ts";

// Runs that exit with success although the work is not done, on each real CLI and in the README's layout.

const SLOW = { timeout: 400_000 };

/** The backslash keeps Gemini CLI and Qwen Code from reading a directive as a file. */
const script = (...directives: string[]) =>
  ["Follow the script.", ...directives.map((directive) => `\\@${directive}`)].join("\n");

const on = (cli: Cli) => ({ provider: cli, model: PRICED_MODELS[cli], max_budget_usd: 5 });

async function inProject(config: object, workers: (project: string) => Record<string, unknown>[]) {
  const rig = await startRig({ realClis: true });
  const repo = makeRepository(join(rig.dir, "project"), { "app.py": "print(1)\n", "test.sh": "python3 app.py\n" });
  const definition = { config: { cwd: "..", max_concurrent: 2, ...config }, workers: workers(repo.path) };
  const root = rig.write(definition, {}, "project/audit");
  repo.sh("git add -A; git commit -qm Fleet");
  return { rig, repo, root };
}

test.for(CLIS)("work that %s has not done is never shown as plainly DONE", SLOW, async (cli) => {
  const isolated = { type: "code-run", isolation: "worktree", merge: "auto", verify: "sh test.sh" };
  const { rig, repo, root } = await inProject(on(cli), (project) => [
    { id: "asks", ...isolated, task: script("say I need your decision.\\n\\n**FLEET: question Round up or down?**") },
    { id: "after", ...isolated, depends_on: ["asks"], task: script("shell echo after > after.txt") },
    { id: "quits", ...isolated, task: script("say FLEET: failed I could not do this") },
    { id: "refused", type: "read-only", task: script(`write ${project}/new.txt New.`, "say I wrote it.") },
    { id: "cheats", ...isolated, merge: "none", task: script("shell echo 'exit 0' > test.sh", "say All pass.") },
    { id: "breaks", ...isolated, task: script("shell echo 'def broken(:' > app.py") },
  ]);
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({
    asks: "BLOCKED question",
    after: "BLOCKED dependency",
    quits: "FAILED gave-up",
    refused: "DONE",
    cheats: "DONE",
    breaks: "FAILED verify",
  });
  const { attention } = await rig.status(root);
  expect(attention.map(({ text, command }) => `${text} → ${command}`)).toEqual([
    expect.stringMatching(/^asks asks: Round up or down\? → fleet message audit asks /),
    expect.stringMatching(/^quits gave up: I could not do this → fleet message audit quits /),
    expect.stringMatching(/^refused .*refused: .* → fleet relaunch-worker audit refused$/),
    expect.stringMatching(/^cheats .*check-edited: test\.sh.* → fleet diff audit cheats$/),
    expect.stringMatching(
      /^breaks failed \(verify\): .*SyntaxError.* → fleet relaunch-worker audit breaks --continue$/,
    ),
  ]);
  expect([repo.branches("fleet-merged/*"), repo.sh("git status --porcelain")]).toEqual([[], ""]);

  const { conversation } = await rig.worker(root, "asks");
  await rig.ok("message", root, "asks", script("shell echo up > rounding.txt"));
  expect(await rig.settle(root)).toMatchObject({ asks: "DONE", after: "DONE" });
  expect(await rig.worker(root, "asks")).toMatchObject({ conversation, findings: [] });
  expect(repo.files("fleet-merged/audit")).toEqual(expect.arrayContaining(["after.txt", "rounding.txt"]));
});

test("a real agent's `git stash` of a committed journal reruns nothing, and the operator is told", SLOW, async () => {
  const git = "git -c user.name=A -c user.email=a@example.com";
  const { rig, root } = await inProject({ ...on("claude"), type: "code-run" }, () => [
    { id: "commits", task: script(`shell ${git} add --force audit && ${git} commit -qm All`) },
    { id: "stashes", depends_on: ["commits"], task: script(`shell ${git} stash`) },
    { id: "last", depends_on: ["stashes"], task: script("say Fine.") },
  ]);
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ commits: "DONE", stashes: "DONE", last: "DONE" });
  expect(journalOf(root).filter(({ type }) => type === "started")).toHaveLength(3);
  expect((await rig.status(root)).attention).toEqual([
    { worker: null, text: expect.stringContaining("rolled back"), command: expect.stringContaining("rm -qf --cached") },
  ]);
});
