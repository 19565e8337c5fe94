import { cpSync, existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { makeRepository } from "../../support/repository.ts";
import { eventually, journalOf, put, read, startRig } from "../../support/rig.ts";

/** The README's layout: the fleet's folder lies in the project, and its workers work in the project. */
async function inProject() {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "project"));
  const workers = [{ id: "first" }, { id: "second", depends_on: ["first"] }, { id: "third", depends_on: ["second"] }];
  const root = rig.write({ config: { cwd: "..", type: "code-run" }, workers }, { first: "Do it." }, "project/audit");
  repo.sh("git config user.name A; git config user.email a@example.com; git add -A; git commit -qm Fleet");
  return { rig, repo, root };
}

const startsIn = (root: string) => journalOf(root).flatMap(({ type, worker }) => (type === "started" ? worker : []));

test("git sees only what the user wrote: no file of a run, of an archive, or of init but the definition", async () => {
  const { rig, repo, root } = await inProject();
  put(join(root, "logs/own.log"), "the project's own\n");
  await rig.ok("launch", root);
  const first = await rig.agent("first");
  await first.shell('echo notes > "$WORKER_OUTPUT_DIR/notes.md"');
  await first.fail();
  await rig.settle(root);
  await rig.ok("relaunch-worker", root, "first");
  await rig.agent("first");
  const untracked = () => repo.sh("git status --porcelain --untracked-files=all").split("\n");
  expect(untracked()).toEqual(["?? audit/logs/own.log"]);

  rmSync(join(root, "logs/own.log"));
  await rig.ok("kill", root, "all", "--force");
  await rig.ok("reset", root);
  await rig.ok("init", join(repo.path, "new"));
  expect(untracked()).toEqual(
    ["fleet.json", "workers/plan/prompt.md", "workers/survey/prompt.md"].map((path) => `?? new/${path}`),
  );
});

test.each([
  "git reset -q --hard",
  "git stash -q",
  "git stash -q --all",
  "git checkout -q HEAD -- .",
  "git clean -qfdx",
])(
  "after an agent's `%s`, no worker runs twice and no spend is lost, even if the journal was committed",
  async (command) => {
    const { rig, repo, root } = await inProject();
    await rig.ok("launch", root);
    const first = await rig.agent("first");
    await first.shell(`git add -A ${command.includes("clean") ? "" : "--force"}; git commit -q --allow-empty -m All`);
    await first.succeed({ usd: 0.3 });
    const second = await rig.agent("second");
    await second.shell(command);
    expect((await rig.status(root)).workers).toMatchObject([
      { status: "DONE", cost: 0.3 },
      { status: "RUNNING" },
      { status: "PENDING" },
    ]);
    expect((await rig.fleet("launch", root)).exitCode).toBe(3);

    await second.succeed({ usd: 0.15 });
    await (await rig.agent("third")).succeed();
    expect(await rig.settle(root)).toEqual({ first: "DONE", second: "DONE", third: "DONE" });
    expect((await rig.status(root)).summary.total_cost).toBe(0.45);
    expect(startsIn(root)).toEqual(["first", "second", "third"]);
    expect(JSON.parse(read(root, "workers/first/status.json")).status).toBe("DONE");
    expect(await rig.ok("feed", root)).toContain("the journal had been rolled back");

    const { attention } = await rig.status(root);
    expect(attention).toMatchObject([{ text: expect.stringContaining("rolled back") }]);
    repo.sh(attention[0].command as string);
    expect(repo.sh("git ls-files audit/logs audit/workers")).toBe("audit/workers/first/prompt.md");
  },
);

test.each(["--force-relaunch", "reset"])(
  "an earlier run's committed journal does not show DONE while the agent runs, after %s",
  async (how) => {
    const { rig, repo, root } = await inProject();
    await rig.ok("launch", root);
    for (const id of ["first", "second", "third"]) await (await rig.agent(id)).succeed();
    await rig.settle(root);
    repo.sh("git add --force audit; git commit -qm 'Last week'");
    if (how === "reset") await rig.ok("reset", root);
    const { stderr } = await rig.fleet("launch", root, "--force-relaunch");
    expect(stderr).toContain("git tracks audit/logs/events.jsonl");

    const first = await rig.agent("first");
    await first.shell("git stash -q");
    expect((await rig.status(root)).summary).toMatchObject({ done: 0, running: 1, pending: 2 });
    await eventually(() => ["first", "second", "third"].every((id) => !existsSync(join(root, "workers", id, ".done"))));
    await rig.ok("kill", root, "first");
    expect(await rig.worker(root, "first")).toMatchObject({ status: "KILLED" });
    // A journal of another run is set aside, and one that is only shorter holds nothing to keep.
    expect(readdirSync(join(root, "logs")).filter((name) => name.endsWith(".bak"))).toHaveLength(
      how === "reset" ? 1 : 0,
    );
  },
);

test("a rollback at rest reruns nothing, and a journal that is deleted at rest stays deleted", async () => {
  const { rig, repo, root } = await inProject();
  await rig.ok("launch", root);
  const first = await rig.agent("first");
  repo.sh("git add --force audit/logs/events.jsonl; git commit -qm Journal");
  await first.succeed();
  for (const id of ["second", "third"]) await (await rig.agent(id)).succeed();
  await rig.settle(root);

  repo.sh("git stash -q");
  expect((await rig.status(root)).summary).toMatchObject({ done: 3 });
  expect(repo.sh("git status --porcelain")).toBe("");
  expect(await rig.ok("launch", root)).toContain("Nothing to do");
  expect(startsIn(root)).toEqual(["first", "second", "third"]);

  repo.sh("git rm -qf audit/logs/events.jsonl; git clean -qfdx");
  expect(await rig.ok("launch", root)).toContain("3 workers to run");
});

test("an older fleet that is put in the place of a deleted one keeps its own journal", async () => {
  const rig = await startRig();
  const write = (command: string, folder: string) =>
    rig.write({ workers: [{ id: "a", provider: "command", command }] }, {}, folder);
  const [older, newer] = [write("false", "older"), write("true", "newer")];
  for (const root of [older, newer]) await rig.fleet("launch", root, "--wait");
  await rig.shutDown();
  rmSync(newer, { recursive: true });
  cpSync(older, newer, { recursive: true });
  expect(await rig.worker(newer, "a")).toMatchObject({ status: "FAILED" });
});
