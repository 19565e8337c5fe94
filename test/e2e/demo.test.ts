import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../lib/system/package.ts";
import { which } from "../../lib/system/process/which.ts";
import { removeLiveFolder } from "../support/live-folders.ts";
import { eventually, isLive, journalOf, read, startRig } from "../support/rig.ts";

/** The demo itself: its shell script would rebuild dist/ under the other tests. */
const DEMO = ["--import", "tsx", "scripts/demo.ts"];

/** With a HOME and a temporary folder in which nothing may be left. */
function startDemo(args: string[] = [], userEnv: Record<string, string> = {}) {
  const dir = mkdtempSync(join(tmpdir(), "d-"));
  const home = join(dir, "home");
  mkdirSync(home);
  const env = { PATH: process.env.PATH, ...userEnv, HOME: home, TMPDIR: dir, TSX_DISABLE_CACHE: "1" };
  const options = { cwd: packagePath(), env, extendEnv: false, stdin: "ignore", reject: false } as const;
  const demo = execa(process.execPath, [...DEMO, ...args], options);
  onTestFinished(async () => {
    demo.kill();
    await demo;
    await removeLiveFolder(dir);
  });
  return {
    demo,
    root: () => join(dir, readdirSync(dir).find((name) => name.startsWith("fleet-demo-")) ?? "", "find-and-fix"),
    leftOvers: () => readdirSync(dir, { recursive: true }).filter((name) => name !== "home"),
  };
}

test("the demo shows a survey, its fan-out and a review that sends work back, and leaves nothing", async () => {
  const { demo, leftOvers } = startDemo();
  const { exitCode, stdout, stderr } = await demo;
  expect(exitCode, `${stderr}\n${stdout}`).toBe(0);
  for (const id of ["survey", "fix.cart", "fix.price", "fix.stock"]) expect(stdout).toMatch(new RegExp(`${id} +DONE`));
  expect(stdout).toContain("The sign belongs before the dollar sign");
  // The scripted model says this only in answer to the review.
  expect(stdout).toContain("a refund has its sign in front");
  expect(stdout).toContain("fleet-merged/find-and-fix");
  expect(leftOvers()).toEqual([]);
}, 300_000);

test("the example fix-a-bug runs on the real CLIs, says that the model is scripted, and leaves nothing", async () => {
  const { demo, leftOvers } = startDemo(["--example", "fix-a-bug"]);
  const { exitCode, stdout, stderr } = await demo;
  expect(exitCode, `${stderr}\n${stdout}`).toBe(0);
  expect(stderr).toContain("The model is scripted");
  for (const id of ["diagnose", "fix", "tests", "check", "review"]) expect(stdout).toMatch(new RegExp(`${id} +DONE`));
  expect(stdout).toContain("workers/diagnose/output/diagnosis.md");
  expect(leftOvers()).toEqual([]);
});

test("in fix-in-parallel the real CLIs work in worktrees, one fails verify once, and all is merged", async () => {
  const { demo, leftOvers } = startDemo(["--example", "fix-in-parallel"]);
  const { exitCode, stdout, stderr } = await demo;
  expect(exitCode, `${stderr}\n${stdout}`).toBe(0);
  for (const id of ["duration", "csv", "total"]) expect(stdout).toMatch(new RegExp(`${id} +DONE`));
  expect(stdout).toContain("fleet-merged/fix-in-parallel");
  // The scripted model says this only in answer to the failure.
  expect(stdout).toContain("The first fix took an empty text for 0 minutes");
  expect(leftOvers()).toEqual([]);
});

test("an unknown example gets the names of those that exist", async () => {
  const { exitCode, stderr } = await startDemo(["--example", "other"]).demo;
  expect(exitCode).toBe(2);
  expect(stderr).toContain("find-and-fix|fix-a-bug|fix-in-parallel");
});

test("Ctrl-C stops the demo's agents and removes its files", async () => {
  const { demo, root, leftOvers } = startDemo();
  const journal = () => (existsSync(join(root(), "logs/events.jsonl")) ? journalOf(root()) : []);
  await eventually(() => journal().some(({ type }) => type === "spawned"));
  const processes = journal().flatMap((entry) => entry.agent ?? entry.runner ?? entry.guard ?? entry.supervisor ?? []);
  demo.kill("SIGINT");
  expect((await demo).exitCode).toBe(130);
  await eventually(() => !processes.some(({ pid }) => isLive(pid)));
  expect(leftOvers()).toEqual([]);
});

test("--live states the most that it can cost, and gives the user's own CLI the prompt with no script", async () => {
  const rig = await startRig();
  symlinkSync(join(rig.dir, "bin/claude"), join(rig.dir, "bin/codex"));
  const { demo } = startDemo(["--live"], { ...rig.env, ANTHROPIC_API_KEY: "the-users-key" });
  const agent = await rig.agent("survey");
  expect(agent.env.ANTHROPIC_API_KEY).toBe("the-users-key");
  expect(agent.prompt).toContain(read(packagePath("examples/find-and-fix/workers/survey/prompt.md")));
  expect(agent.prompt).not.toMatch(/^@/m);
  await agent.fail();
  const { exitCode, stderr } = await demo;
  expect(exitCode).toBe(1);
  expect(stderr).toMatch(/The most that it can cost: \$3\.50.*\$ fleet launch/s);
  expect(stderr).not.toContain("scripted");
});

test.each(["scripts/demo.sh", "scripts/setup.sh"])(
  "without tmux, %s names the line that installs it",
  async (script) => {
    const bin = mkdtempSync(join(tmpdir(), "fleet-no-tmux-"));
    onTestFinished(() => rmSync(bin, { recursive: true }));
    for (const name of ["sh", "dirname", "uname"])
      symlinkSync(which(name, process.env.PATH) as string, join(bin, name));
    const options = { env: { PATH: bin }, extendEnv: false, reject: false };
    const { exitCode, stderr } = await execa("sh", [packagePath(script)], options);
    expect(exitCode).toBe(1);
    expect(stderr).toMatch(/(apt-get|brew) install tmux/);
  },
);
