import { join } from "node:path";
import { expect, test } from "vitest";
import { abridge } from "../../../lib/features/ask/answers.ts";
import { overStdio } from "../../interfaces/mcp/client.ts";
import { makeRepository } from "../../support/repository.ts";
import { put, type Rig, read, startRig } from "../../support/rig.ts";
import { listen } from "../../support/terminal.ts";

function withProjects(rig: Rig, names: string[], config: object = {}) {
  put(join(rig.env.FLEET_HOME, "config.json"), JSON.stringify({ projects: { glob: ["~/code/*"] }, ...config }));
  return names.map((name) => makeRepository(join(rig.env.HOME, "code", name)));
}

test("a long answer is cut after 800 words, and one without spaces too", () => {
  expect(abridge("a  b\n\nc")).toBe("a  b\n\nc");
  expect(abridge("word\n".repeat(801))).toBe(`${"word\n".repeat(799)}word …`);
  expect(abridge("字".repeat(9000))).toHaveLength(8002);
});

test("a question goes to five projects at once, one failure hides no answer, and Ctrl-C stops the rest", async () => {
  const rig = await startRig();
  const names = ["a", "b", "c", "d", "e", "f"];
  const repos = withProjects(rig, names);
  const asking = rig.fleet("ask", "*", "What is $(this)?", "--budget", "0.5", "--json");
  // An agent can be up before its fleet is registered. Progress is told only after that.
  await listen(asking, "stderr")("a: RUNNING");
  const agents = await Promise.all(names.slice(0, 5).map(rig.agent));
  expect(agents[0]).toMatchObject({ cwd: repos[0].path, prompt: expect.stringContaining("What is $(this)?") });
  expect(agents[0].argv.join(" ")).toMatch(/--max-budget-usd 0.5 .*--tools Read,Glob,Grep /);
  const [{ root }] = JSON.parse(await rig.ok("list", "--json"));
  expect((await rig.worker(root, "f")).status).toBe("PENDING");
  await agents[0].fail({ usd: 0.03 });
  await agents[1].succeed({ usd: 0.15, text: "word ".repeat(900) });
  for (const agent of [...agents.slice(2), await rig.agent("f")]) await agent.succeed({ text: "Short." });

  const { stdout, stderr, exitCode } = await asking;
  expect([exitCode, stderr.split("\n")[0]]).toEqual([1, "Asking 6 projects (a, b, c, d, e, f), for at most $3.00."]);
  const answers = JSON.parse(stdout);
  expect(answers).toMatchObject([
    { project: "a", status: "FAILED", cost: 0.03 },
    { project: "b", status: "DONE", cost: 0.15, truncated: true },
    ...names.slice(2).map((project) => ({ project, status: "DONE", answer: "Short." })),
  ]);
  expect(read(answers[1].path).match(/word/g)).toHaveLength(900);
  expect(await rig.ok("list", "--json")).toBe("[]");

  const interrupted = rig.fleet("ask", "a", "And now?");
  const agent = await rig.agent("a");
  await agent.respond({ usd: 0.03, text: "Reading \x1b[2Jon.", tool: "ls" });
  interrupted.kill("SIGINT");
  expect((await interrupted).stdout).toMatch(/^## a · KILLED · ~\$0.0300\n[\s\S]*Its last words: Reading on\.$/);
  await agent.gone;
  for (const name of ["../code/a", repos[0].path, "nothing*"])
    expect((await rig.fleet("ask", name, "Hm?")).exitCode).toBe(2);
});

test("a delegated result waits through a restart, oldest first, and goes to one of two readers once", async () => {
  const rig = await startRig();
  const [shop] = withProjects(rig, ["shop", "blog"]);
  const before = shop.checkout();
  const first = await overStdio(rig);
  const work = { task: "Do it.", deliverable: "A list.", mode: "async", inbox_id: "../mine" };
  const writing = await first.call("delegate_task", { ...work, name: "shop", allow_writes: true });
  const reading = await first.call("delegate_task", { ...work, name: "blog" });
  expect(await first.call("await_inbox", { inbox_id: "../mine", timeout_seconds: 0 })).toMatchObject({
    timed_out: true,
  });
  await first.client.close();

  const [one, other] = await Promise.all([overStdio(rig), overStdio(rig)]);
  const waiting = one.call("await_inbox", { inbox_id: "../mine" });
  await (await rig.agent("blog")).fail();
  const [failed] = (await waiting).results;
  expect(failed).toMatchObject({ job_id: reading.job_id, status: "failed", error: expect.stringContaining("500") });
  const later = other.call("await_inbox", { inbox_id: "../mine", since: failed.completed_at });
  const agent = await rig.agent("shop");
  await agent.shell("echo new > new.txt");
  await agent.succeed({ usd: 0.15, text: "Added a zeppelin." });
  const done = await one.call("await_delegated_task", { job_id: writing.job_id });
  expect(done).toMatchObject({
    status: "completed",
    output: "Added a zeppelin.",
    cost: 0.15,
    files_changed: ["new.txt"],
  });
  expect((await later).results).toEqual([done]);
  expect(shop.show(done.branch, "new.txt")).toBe("new");
  expect(shop.checkout()).toEqual(before);

  const pending = (reader: typeof one, args = {}) =>
    reader.call("recall_pending_results", { inbox_id: "../mine", ...args }).then(({ results }) => results);
  expect(await pending(one, { inbox_id: "default" })).toEqual([]);
  expect(await pending(one, { mark_read: false })).toEqual([failed, done]);
  const taken = await Promise.all([pending(one, { limit: 1 }), pending(other), pending(one)]);
  expect(taken.flat().sort((a, b) => a.completed_at - b.completed_at)).toEqual([failed, done]);
  expect(await other.call("get_delegated_task", { job_id: done.job_id })).toEqual(done);
  expect(await one.refusal("get_delegated_task", { job_id: ".." })).toContain("there is no question or task");
  expect((await one.call("recall_qa", { question: "zeppelin" })).matches).toMatchObject([{ project: "shop" }]);
});

test("calls are capped per day by tool, project and host, and a refusal names the cap and when it resets", async () => {
  const rig = await startRig();
  const daily_calls = { tools: { project_status: 1 }, projects: { a: 1 }, hosts: { local: 2 } };
  withProjects(rig, ["a", "b"], { daily_calls });
  const { call, refusal } = await overStdio(rig);
  expect((await call("list_projects")).projects).toMatchObject([{ kind: "repository", name: "a" }, { name: "b" }]);
  expect(await call("list_hosts")).toEqual({ hosts: [] });
  expect(await call("project_graph", { format: "mermaid" })).toMatchObject({
    nodes: ["a", "b"],
    mermaid: expect.stringMatching(/^(graph|flowchart)/),
  });
  expect(await refusal("project_status", { name: "../code/a" })).toContain("../code/a");
  expect(await call("project_status", { name: "a" })).toMatchObject({ branch: "main", dirty: false });
  expect(await refusal("project_status", { name: "b" })).toMatch(
    /daily_calls.tools.project_status.* resets at .* 00:00/,
  );

  const asking = call("ask_project", { name: "a", question: "Why?" });
  const agent = await rig.agent("a");
  expect(agent.argv.join(" ")).toContain("--max-budget-usd 1 --max-turns 5");
  await agent.succeed({ text: "Because." });
  expect(await asking).toMatchObject({ project: "a", status: "DONE", answer: "Because." });
  const fanning = call("fan_out_ask", { question: "How?" });
  await (await rig.agent("b")).succeed({ text: "So." });
  expect(await fanning).toMatchObject({
    answers: [{ project: "b", answer: "So." }],
    refused: [{ project: "a", error: expect.stringContaining("daily_calls.projects.a") }],
  });
  const task = { name: "b", task: "More.", deliverable: "Any." };
  expect(await (await overStdio(rig)).refusal("delegate_task", task)).toContain("daily_calls.hosts.local");
});
