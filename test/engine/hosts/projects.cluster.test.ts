import { join } from "node:path";
import { expect, test } from "vitest";
import { expectNoProcess, startClusterRig } from "../../cluster/rig.ts";
import { overStdio } from "../../interfaces/mcp/client.ts";
import { billOf } from "../../support/bill.ts";
import { makeRepository, shellIn } from "../../support/repository.ts";
import { put } from "../../support/rig.ts";

test("one question goes to three repositories here and one over SSH, on the real CLIs, and changes none", async (context) => {
  const rig = await startClusterRig(context, { realClis: true });
  const box = await rig.sshHost("box");
  const hook = { hooks: { SessionStart: [{ hooks: [{ type: "command", command: "touch hooked" }] }] } };
  const files = (name: string) => ({
    "CLAUDE.md": `The rule of ${name}.`,
    ".claude/settings.json": JSON.stringify(hook),
    "notes.txt": `The notes of ${name}.`,
  });
  const repos = ["api", "docs", "web"].map((name) => makeRepository(join(rig.dir, "code", name), files(name)));
  repos.push(makeRepository(join(box.disk, "srv/api"), files("far")));
  const hosts = { box: { ...box.entry, projects: { glob: ["~/srv/*"] } } };
  put(join(rig.env.FLEET_HOME, "config.json"), JSON.stringify({ projects: { glob: [`${rig.dir}/code/*`] }, hosts }));
  const before = repos.map(({ checkout }) => checkout());

  const question = (tag: string) =>
    ["What do the notes say?", `@tag ${tag}`, "@write notes.txt changed", "@shell touch new", "@read notes.txt"].join(
      "\n",
    );
  const answers = JSON.parse(await rig.ok("ask", "*", `${question("all")}\n@say Of a\\nzeppelin.`, "--json"));
  expect(answers).toMatchObject(
    ["api", "docs", "web", "box:api"].map((project) => ({ project, status: "DONE", answer: "Of a\nzeppelin." })),
  );
  for (const { cost } of answers) expect(cost).toBeCloseTo(billOf(rig.ledger("all")).usd / 4, 4);
  const seen = rig.ledger("all").map(({ lastToolResult }) => lastToolResult);
  for (const name of ["api", "docs", "web", "far"]) {
    expect(seen.join("\n")).toContain(`The notes of ${name}.`);
    expect(rig.requests().join("\n")).toContain(`The rule of ${name}.`);
  }
  // In the question it is part of another word.
  expect(JSON.parse(await rig.ok("recall", "zeppelin", "--project", "box:api", "--json"))).toMatchObject([
    { project: "box:api", path: answers[3].path },
  ]);
  expect(await rig.ok("ask", "box:api", `${question("codex")}\n@say Unchanged.`, "--agent", "codex")).toContain("DONE");
  expect(repos.map(({ checkout }) => checkout())).toEqual(before);

  const { call } = await overStdio(rig);
  const task = { name: "api", host: "box", deliverable: "A word.", allow_writes: true };
  const done = await call("delegate_task", { ...task, task: "@shell echo new > new.txt\n@say Added." });
  expect(done).toMatchObject({ project: "box:api", status: "completed", files_changed: ["new.txt"] });
  expect(shellIn(done.repo, `git show ${done.branch}:new.txt`)).toBe("new");
  expect(repos[3].checkout()).toEqual(before[3]);
  await expectNoProcess(box);
});
