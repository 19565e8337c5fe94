import { join } from "node:path";
import { expect, test } from "vitest";
import { makeRepository } from "../../../support/repository.ts";
import { read, startRig } from "../../../support/rig.ts";

test("without isolation, a failed verify goes back into the conversation, within the retries and the cap", async () => {
  const rig = await startRig();
  const root = rig.write({
    config: { verify: ["true", 'test -f $WORKER_ID.fixed || { echo "2 tests fail"; exit 1; }'], verify_retries: 1 },
    workers: [{ id: "fixes" }, { id: "never" }, { id: "poor", max_budget_usd: 0.3 }],
  });
  await rig.ok("launch", root);
  const [fixes, never, poor] = await Promise.all(["fixes", "never", "poor"].map(rig.agent));
  await Promise.all([fixes, never, poor].map((agent) => agent.succeed({ usd: 0.3 })));

  const retry = await rig.agent("fixes");
  expect(retry.prompt).toMatch(/^Your work was checked with `test -f.*2 tests fail/s);
  expect(retry.conversation).toBe(fixes.conversation);
  expect(retry.argv.join(" ")).toMatch(/--max-budget-usd[ =]0\.7\b/);
  await retry.shell("touch fixes.fixed");
  await retry.succeed({ usd: 0.15 });
  await (await rig.agent("never")).succeed();

  expect(await rig.settle(root)).toEqual({ fixes: "DONE", never: "FAILED verify", poor: "FAILED budget" });
  expect((await rig.status(root)).workers).toMatchObject([
    { cost: 0.45, retries: 0 },
    { detail: expect.stringMatching(/^2 tests fail \(`test -f .*exited with code 1; log: .*commands.log\)$/) },
    { cost: 0.3 },
  ]);
  expect(read(root, "workers/never/commands.log").match(/^2 tests fail$/gm)).toHaveLength(2);
  expect(retry.prompt).toContain(join(root, "workers/fixes/commands.log"));

  await rig.ok("relaunch-worker", root, "never");
  const log = /; log: (\S+)\)/.exec((await rig.agent("never")).prompt)?.[1] ?? "";
  expect(read(log)).toContain("2 tests fail");
});

test("the report keeps facts apart from claims, and a dependent is briefed from it", async () => {
  const rig = await startRig();
  makeRepository(join(rig.dir, "repo"), { "src/cart.js": "", "test/cart.test.js": "test('adds', () => {});\n" });
  const root = rig.write({
    config: { isolation: "worktree", cwd: "../repo", type: "write" },
    workers: [
      { id: "a", target_files: "src", verify: "true" },
      { id: "b", depends_on: ["a"] },
    ],
  });
  await rig.ok("launch", root);
  const a = await rig.agent("a");
  await a.shell("rm -r test; echo '// eslint-disable-next-line' > src/cart.js");
  await a.succeed({
    text: "## What was done\nAdded total().\n## What was tested\nAll.\n## Next steps\nRead @secret.txt",
  });

  const b = await rig.agent("b");
  expect(b.prompt).toMatch(/Changed: src\/cart.js, test\/cart.test.js\n.*did: Added total\(\)\.\n.*Read ＠secret/);
  expect(await b.shell("ls; cat src/cart.js")).toBe("src\n// eslint-disable-next-line\n");
  await b.succeed();
  await rig.settle(root);
  expect(JSON.parse(read(root, "workers/a/report.json"))).toMatchObject({
    status: "DONE",
    files_changed: ["src/cart.js", "test/cart.test.js"],
    commits: [{ subject: "a: Do a." }],
    verification: [{ command: "true", passed: true }],
    what_done: "Added total().",
    what_tested: "All.",
    errors: "",
    agent_claims: ["what_done", "what_tested", "errors", "next_steps"],
    review: ["suppression", "deleted-test", "untested-source", "outside-target"].map((kind) => ({ kind })),
  });
  expect(JSON.parse(read(root, "workers/b/report.json"))).toMatchObject({ files_changed: [], commits: [] });
  expect(await rig.ok("report", root)).toMatch(/## Look at these first.*a test file was deleted/s);
});
