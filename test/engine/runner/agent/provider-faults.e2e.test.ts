import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { makeRepository } from "../../../support/repository.ts";
import { journalOf, read, startRig } from "../../../support/rig.ts";

const EXPIRED = { text: "Failed to authenticate. API Error: 401 OAuth token has expired" };
const AT_LIMIT = { text: "You've hit your usage limit" };
const OTHER_ACCOUNT = { env: { CLAUDE_CONFIG_DIR: "/other" } };

test("after a failed login the queue waits, with one line that has the fix, and resume goes on", async () => {
  const rig = await startRig();
  const root = rig.write({
    config: { max_concurrent: 1, transient_retries: 2 },
    workers: [
      { id: "a", priority: 0 },
      { id: "b" },
      { id: "after", depends_on: ["b"], on_dependency_failure: "continue", provider: "command", command: "true" },
      { id: "own", ...OTHER_ACCOUNT },
    ],
  });
  await rig.ok("launch", root);
  await (await rig.agent("a")).fail(EXPIRED);
  await (await rig.agent("own")).succeed();
  expect(await rig.settle(root)).toEqual({
    a: "FAILED api-error",
    b: "BLOCKED provider",
    after: "BLOCKED provider",
    own: "DONE",
  });
  expect((await rig.status(root)).attention).toEqual([
    {
      worker: null,
      text: expect.stringMatching(
        /^claude is not logged in \(.*expired\)\. a failed, and 2 workers wait\. .*auth login/,
      ),
      command: "fleet launch fleet",
    },
  ]);
  expect(rig.agents).toHaveLength(2);

  await rig.ok("resume", root);
  await (await rig.agent("b")).succeed();
  expect(await rig.settle(root)).toMatchObject({ a: "FAILED api-error", b: "DONE", after: "DONE" });
});

test("a worker that is relaunched gets its own try, and its success lets the others start", async () => {
  const rig = await startRig();
  const root = rig.write({ config: { max_concurrent: 1 }, workers: [{ id: "a" }, { id: "b" }] });
  await rig.ok("launch", root);
  await (await rig.agent("a")).fail(AT_LIMIT);
  expect(await rig.settle(root)).toEqual({ a: "FAILED usage-limit", b: "BLOCKED provider" });
  await rig.ok("launch", root);
  await (await rig.agent("a")).fail({ text: "Credit balance is too low" });
  expect(await rig.settle(root)).toEqual({ a: "FAILED api-error", b: "BLOCKED provider" });
  await rig.ok("relaunch-worker", root, "a");
  await (await rig.agent("a")).succeed();
  await (await rig.agent("b")).succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
});

test("a passing error and a crash go on in the same conversation and cap, until the retries are used up", async () => {
  const rig = await startRig();
  const root = rig.write({
    config: { transient_retries: 1 },
    workers: [{ id: "recovers", timeout_seconds: 600 }, { id: "crashes" }, { id: "killed" }, { id: "wrong" }],
  });
  await rig.ok("launch", root);
  const [recovers, crashes] = [await rig.agent("recovers"), await rig.agent("crashes")];
  await (await rig.agent("killed")).fail({ text: "API Error: 429 Please try again in 30m" });
  await (await rig.agent("wrong")).fail({ text: "API Error: 400 prompt is too long" });
  await recovers.fail({ usd: 0.25, text: "API Error: 529 Overloaded" });
  process.kill(crashes.pid, "SIGKILL");

  const waiting = await rig.workerUntil(root, "killed", ({ stalled }) => stalled);
  expect(waiting).toMatchObject({ status: "RUNNING", detail: expect.stringMatching(/^retry 1 of 1 at \d\d:.*429/) });
  await rig.ok("kill", root, "killed");

  const again = await rig.agent("recovers");
  expect(again.conversation).toBe(recovers.conversation);
  expect(again.prompt).toMatch(/^You were cut off/);
  expect(again.argv.join(" ")).toContain("--max-budget-usd 0.75");
  await again.succeed({ usd: 0.5 });
  const restarted = await rig.agent("crashes");
  expect(restarted.prompt).toBe(crashes.prompt);
  await restarted.fail();
  expect(await rig.settle(root)).toEqual({
    recovers: "DONE",
    crashes: "FAILED api-error",
    killed: "KILLED",
    wrong: "FAILED api-error",
  });
  expect(await rig.worker(root, "recovers")).toMatchObject({ retries: 0, cost: 0.75 });
  expect(rig.agents).toHaveLength(6);
});

test("a fallback takes over in the same workspace, with the prompt, what was done and what is left", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "project"));
  const told = join(rig.dir, "told");
  const root = rig.write({
    presets: { spare: { ...OTHER_ACCOUNT, model: "haiku", type: "read-only", max_budget_usd: 50 } },
    config: {
      ...{ cwd: repo.path, type: "code-run", isolation: "worktree", max_concurrent: 1, max_turns: 10 },
      fallback: [{ preset: "spare" }],
      notify: { on: ["failed"], command: `touch ${told}` },
    },
    workers: [{ id: "a" }, { id: "b" }],
  });
  await rig.ok("launch", root);
  const first = await rig.agent("a");
  await first.respond({ usd: 0.25, text: "Half is done.", tool: "echo half > half.txt" });
  await first.shell("echo half > half.txt");
  await first.fail(AT_LIMIT);

  const second = await rig.agent("a");
  expect(second).toMatchObject({ cwd: first.cwd, env: OTHER_ACCOUNT.env });
  expect(second.argv.join(" ")).toMatch(/--model haiku/);
  expect(second.argv.join(" ")).toMatch(/--max-budget-usd 0.75/);
  expect(second.argv.join(" ")).toMatch(/--max-turns 8/);
  expect(second.argv.join(" ")).toContain("Bash");
  expect(second.prompt).toMatch(/^Do a\..*Another agent.*It changed: half.txt.*Bash echo half.*Half is done\./s);
  expect(existsSync(join(root, "workers/a/.done"))).toBe(false);
  expect(read(second.cwd, "half.txt")).toBe("half\n");
  await second.succeed({ usd: 0.5 });

  const next = await rig.agent("b");
  expect(next).toMatchObject({ env: OTHER_ACCOUNT.env, prompt: expect.not.stringContaining("Another agent") });
  await next.succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
  expect(await rig.worker(root, "a")).toMatchObject({ cost: 0.75 });
  expect(existsSync(told)).toBe(false);

  await rig.ok("message", root, "a", "One more thing.");
  const followUp = await rig.agent("a");
  expect(followUp).toMatchObject({ conversation: second.conversation, env: OTHER_ACCOUNT.env });
  expect(followUp.argv.join(" ")).toContain("--max-budget-usd 1 ");
  await followUp.fail(EXPIRED);
  expect(await rig.settle(root)).toMatchObject({ a: "FAILED api-error" });
  expect(journalOf(root).filter(({ type }) => type === "started")).toHaveLength(4);
});

test("a fallback does not take over work that has failed, or whose cap is spent", async () => {
  const rig = await startRig();
  const root = rig.write({
    config: { fallback: OTHER_ACCOUNT },
    workers: [{ id: "checked", verify: "false" }, { id: "spent" }],
  });
  await rig.ok("launch", root);
  await (await rig.agent("checked")).succeed();
  await (await rig.agent("spent")).fail({ usd: 1 });
  expect(await rig.settle(root)).toEqual({ checked: "FAILED verify", spent: "FAILED api-error" });
  expect(rig.agents).toHaveLength(2);
});

test("launch checks each fallback, and names what is looser on it", async () => {
  const rig = await startRig();
  const stderrOf = async (fallback: unknown, ...args: string[]) =>
    (await rig.fleet(...args, rig.write({ config: { fallback, type: "write" }, workers: [{ id: "a" }, { id: "b" }] })))
      .stderr;
  expect(await stderrOf("pi", "launch")).toContain("a, b: pi is not on PATH");
  expect(await stderrOf([{ provider: "codex" }], "launch", "--dry-run")).toMatch(/a, b: On its fallback codex: /);
  expect((await stderrOf([{ preset: "chep" }], "validate")).match(/the preset "chep", which does not/g)).toHaveLength(
    1,
  );
  expect(await stderrOf([{ provider: "command" }], "validate")).toContain('"fallback" needs an agent');
  expect(await stderrOf([{ type: "code-run" }], "validate")).toContain('must be an object with only "preset"');
});
