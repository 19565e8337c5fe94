import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { privateDir } from "../../../../lib/engine/state-dir/user-dirs.ts";
import { fleetAs } from "../../../support/handing-out.ts";
import { makeRepository } from "../../../support/repository.ts";
import { read, startRig } from "../../../support/rig.ts";

async function launchInRepository(workers: Record<string, unknown>[]) {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  const config = { isolation: "worktree", cwd: "../repo", type: "code-run", merge: "auto" };
  const root = rig.write({ fleet_name: "f", config, workers });
  await rig.ok("launch", root);
  return { rig, repo, root };
}

test("an agent that gives up is FAILED, and its work is kept on its branch and not merged", async () => {
  const { rig, repo, root } = await launchInRepository([
    { id: "a", verify: "touch $FLEET_ROOT/verified" },
    { id: "b", depends_on: ["a"] },
  ]);
  const agent = await rig.agent("a");
  expect(agent.prompt).toContain("`FLEET: failed <why>`");
  await agent.shell("echo half > half.txt");
  await agent.succeed({ text: "I got halfway.\n\n**FLEET: failed the API is gone**\n" });

  expect(await rig.settle(root)).toEqual({ a: "FAILED gave-up", b: "BLOCKED dependency" });
  const { workers, attention } = await rig.status(root);
  expect(workers[0]).toMatchObject({ detail: "the API is gone", merged_into: null });
  expect(attention).toMatchObject([{ text: "a gave up: the API is gone", command: expect.stringMatching(/^fleet /) }]);
  expect([repo.show("fleet/f/a", "half.txt"), read(workers[0].workspace, "half.txt")]).toEqual(["half", "half\n"]);
  expect([repo.branches("fleet-merged/*"), existsSync(join(root, "verified"))]).toEqual([[], false]);
});

test("a question settles the fleet, and its answer continues the conversation and frees the dependents", async () => {
  const { rig, repo, root } = await launchInRepository([{ id: "a" }, { id: "b", depends_on: ["a"] }]);
  const asking = await rig.agent("a");
  await asking.shell("echo draft > db.txt");
  await asking.succeed({ text: "FLEET: question Postgres or SQLite?" });

  expect(await rig.settle(root)).toEqual({ a: "BLOCKED question", b: "BLOCKED dependency" });
  expect((await rig.fleet("wait", root)).exitCode).toBe(1);
  expect(await rig.status(root)).toMatchObject({ settled: true, summary: { blocked: 2, failed: 0 } });
  expect(await rig.ok("status", root)).toContain('a asks: Postgres or SQLite?\n    fleet message f a "<your answer>"');
  expect(existsSync(join(root, "workers/a/.done"))).toBe(true);
  for (const file of ["status.json", "report.json"])
    expect(JSON.parse(read(root, "workers/a", file))).toMatchObject({ status: "BLOCKED", reason: "question" });
  expect([repo.show("fleet/f/a", "db.txt"), repo.branches("fleet-merged/*")]).toEqual(["draft", []]);

  await rig.ok("message", root, "a", "SQLite.");
  const answered = await rig.agent("a");
  expect([answered.conversation, answered.prompt]).toEqual([
    asking.conversation,
    "Message from the operator:\nSQLite.",
  ]);
  await answered.shell("echo sqlite > db.txt");
  await answered.succeed();
  const dependent = await rig.agent("b");
  expect(await dependent.shell("cat db.txt")).toContain("sqlite");
  await dependent.succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
});

test("the operator's waiting message answers a question at once, and another worker's does not hide it", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }, { id: "b" }] });
  await rig.ok("launch", root);
  const [a, b] = [await rig.agent("a"), await rig.agent("b")];
  await rig.ok("message", root, "a", "Use SQLite.");
  await fleetAs(rig, a)("message", root, "b", "I am at work.");
  await Promise.all([a, b].map((agent) => agent.succeed({ text: "FLEET: question Which database?" })));
  await (await rig.agent("a")).succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "BLOCKED question" });
  expect(await rig.worker(root, "b")).toMatchObject({ undelivered_messages: 1 });
});

test("declare_outcome false leaves the note out, and a command's output declares nothing", async () => {
  const rig = await startRig();
  const command = { id: "c", provider: "command", command: "echo 'FLEET: failed in a log'" };
  const root = rig.write({ workers: [{ id: "a", declare_outcome: false }, command] });
  await rig.ok("launch", root);
  const agent = await rig.agent("a");
  expect(agent.prompt).toBe("Do a.");
  await agent.succeed({ text: "FLEET: failed as my own prompt may ask" });
  expect(await rig.settle(root)).toEqual({ a: "FAILED gave-up", c: "DONE" });
});

test("a serious finding needs the operator until the worker is accepted or runs again, and changes no state", async () => {
  const { rig, root } = await launchInRepository([{ id: "idle" }, { id: "leaky" }, { id: "writer" }]);
  await (await rig.agent("idle")).succeed({ text: "It was fine already." });
  const [leaky, writer] = [await rig.agent("leaky"), await rig.agent("writer")];
  await leaky.shell(`echo 'password = "correct-horse-battery"' > settings.py`);
  await writer.shell('echo notes > "$WORKER_OUTPUT_DIR/notes.md"');
  await Promise.all([leaky.succeed(), writer.succeed()]);
  expect((await rig.fleet("wait", root)).exitCode).toBe(0);

  const { workers, summary, attention } = await rig.status(root);
  expect(workers.map(({ findings }) => findings.map(({ kind }) => kind))).toEqual([
    ["no-changes"],
    ["secret", "untested-source"],
    [],
  ]);
  expect(workers[0].findings).toEqual([
    { kind: "no-changes", file: "", detail: expect.stringContaining("fine already") },
  ]);
  expect(summary).toMatchObject({ done: 3, findings: 3 });
  expect(attention.map(({ command }) => command)).toEqual(["fleet relaunch-worker f idle", "fleet diff f leaky"]);

  await rig.ok("accept", root, "leaky");
  await rig.ok("relaunch-worker", root, "idle");
  expect(await rig.status(root)).toMatchObject({ attention: [], summary: { findings: 2 } });
});

test("fail_on sends work back under verify_retries, which it shares with verify, and then fails it", async () => {
  const gated = { fail_on: ["no-changes", "outside-target"], target_files: ["mine.txt"], verify_retries: 1 };
  const { rig, repo, root } = await launchInRepository([
    { id: "mends", ...gated },
    { id: "strays", ...gated },
    { id: "both", ...gated, verify: "false" },
  ]);
  async function secondRunOf(id: string, command: string) {
    await (await rig.agent(id)).succeed();
    const again = await rig.agent(id);
    expect(again.prompt).toContain("- no-changes: it changed nothing");
    await again.shell(command);
    await again.succeed();
  }
  await secondRunOf("strays", "echo x > theirs.txt");
  await secondRunOf("both", "echo x > mine.txt");
  await secondRunOf("mends", "echo x > mine.txt");
  expect(await rig.settle(root)).toEqual({ mends: "DONE", strays: "FAILED verify", both: "FAILED verify" });
  expect((await rig.worker(root, "strays")).detail).toContain("outside-target: theirs.txt");
  expect(repo.files("fleet-merged/f")).toEqual(["mine.txt", "shared.txt"]);

  // A release that does not know `fail_on` must not obey this pin.
  const pin = join(rig.env.FLEET_HOME, "fleets", privateDir(root).split("/").at(-1) as string, "pinned.json");
  expect(read(pin)).toMatch(/^\{"version":3,/);
});
