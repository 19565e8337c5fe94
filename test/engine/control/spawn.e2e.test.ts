import { join } from "node:path";
import { expect, test } from "vitest";
import { contentsOf, FLEET_IN_A_SHELL, fleetAs, jsonOf, optionOf, repositoryIn } from "../../support/handing-out.ts";
import { journalOf, put, read, startRig } from "../../support/rig.ts";

const refusal = (text: string) => ({ exitCode: 2, stderr: expect.stringContaining(text) });

const entriesOf = (root: string) => JSON.parse(read(root, "fleet.json")).workers;

test("a bare spawn works in a worktree, in a standing fleet that commands in the repository need not name", async () => {
  const rig = await startRig();
  const { repo, sh, fleet } = repositoryIn(rig);
  expect(await fleet("spawn", "Fill the cart", "--type", "wizard")).toMatchObject(refusal("wizard"));
  expect(await fleet("status")).toMatchObject(refusal("missing required argument"));

  const waiting = fleet("spawn", "Fill the cart", "--wait", "--json");
  const agent = await rig.agent("fill-the-cart");
  expect(agent.prompt).toMatch(/^Fill the cart\n/);
  expect(optionOf(agent, "--max-budget-usd")).toBe("5");
  await agent.shell("echo full > src/cart.txt");
  await agent.succeed({ usd: 0.3, text: "Filled." });
  const { fleet: root, ...result } = await jsonOf(waiting);
  expect(result).toMatchObject({ status: "DONE", result: "Filled.", cost: 0.3, files_changed: ["src/cart.txt"] });
  expect(root.startsWith(rig.env.FLEET_HOME)).toBe(true);
  expect(entriesOf(root)).toMatchObject([{ type: "code-run", max_budget_usd: 5, repo }]);
  expect([sh("git status --porcelain"), sh(`git show ${result.branch}:src/cart.txt`)]).toEqual(["", "full"]);

  const readers = [["status"], ["diff"], ["diff", "shop"], ["wait", "fill-the-cart"], ["view", "fill-the-cart"]];
  for (const { stdout } of await Promise.all(readers.map((args) => fleet(...args)))) expect(stdout).toMatch(/fill/i);
  expect(await fleet("status", "shap")).toMatchObject(refusal('Did you mean "shop"?'));
  expect(await fleet("kill", "all", "--force")).toMatchObject({ exitCode: 0 });
});

test("ten first spawns at once all succeed, with distinct ids, in the folder itself outside a repository", async () => {
  const rig = await startRig();
  const presets = { echo: { provider: "command", command: "echo $WORKER_ID >> ran" } };
  put(join(rig.env.FLEET_HOME, "config.json"), JSON.stringify({ presets }));
  const spawns = Array.from({ length: 10 }, () => jsonOf(rig.fleet("spawn", "Same task", "--preset=echo", "--json")));
  const spawned = await Promise.all(spawns);
  const ids = spawned.map(({ id }) => id).sort();
  expect([new Set(ids).size, new Set(spawned.map(({ fleet }) => fleet)).size]).toEqual([10, 1]);
  await rig.ok("wait");
  expect(read(rig.dir, "ran").trim().split("\n").sort()).toEqual(ids);
});

test("a spawn writes its flags, and neither a refusal nor another edit of fleet.json changes the fleet", async () => {
  const rig = await startRig();
  const { repo, sh } = repositoryIn(rig);
  sh("git branch next");
  const root = rig.write({ workers: [{ id: "first", hold: true }] });
  await rig.ok("launch", root);
  const edit = '// Mine.\r\n{"config": {"env": {"EDITED": "1"}}, "workers": [{"id": "first", "task": "Edited."},]}';
  put(join(root, "fleet.json"), edit);
  const spawn = (...args: string[]) => rig.fleet("spawn", "--fleet", root, ...args);

  const before = contentsOf(root);
  const refused = await Promise.all([
    spawn("Task", "--id", "FIRST"),
    spawn("Task", "--id", "../up"),
    spawn("Task", "--depends-on", "frist"),
    spawn("Task", "--repo", repo, "--branch", "missing"),
  ]);
  expect(refused).toMatchObject(["already", "may hold only", "frist", "missing"].map(refusal));
  expect(contentsOf(root)).toEqual(before);

  put(join(rig.dir, "task.md"), Buffer.from("\ufeffRéview\nit all.", "utf16le"));
  const flags = "--id b --agent claude/opus --type reviewer --budget 2 --max-turns 7 --priority 1 --branch next";
  await spawn("--prompt-file", "task.md", "--repo", repo, ...flags.split(" "));
  const agent = await rig.agent("b");
  expect(agent.prompt).toMatch(/^Réview\nit all\./);
  expect(["--model", "--max-budget-usd", "--max-turns"].map((name) => optionOf(agent, name))).toEqual([
    "opus",
    "2",
    "7",
  ]);
  expect(agent.env.EDITED).toBeUndefined();
  expect(read(root, "fleet.json").startsWith(edit.slice(0, -2))).toBe(true);
  expect(read(root, "fleet.json")).toMatch(/"type": "reviewer".*"priority": 1.*"base_branch": "next"/s);
  expect(await rig.worker(root, "first")).toMatchObject({ status: "BLOCKED", reason: "held" });
});

test("a held worker waits for start, and an --env value reaches it alone and is never written to the fleet", async () => {
  const rig = await startRig();
  const spawn = (...args: string[]) => jsonOf(rig.fleet("spawn", "Task", "--json", ...args));
  const { fleet: root, ...held } = await spawn("--id", "held", "--hold", "--env", "TOKEN=s3cret");
  expect(held).toEqual({ id: "held", status: "BLOCKED", reason: "held" });
  const waiting = spawn("--id", "after", "--depends-on", "held", "--wait");
  await rig.until(root, ({ workers }) => workers.length === 2);
  expect(await rig.fleet("start", "held")).toMatchObject(refusal("needs TOKEN"));

  await spawn("--id", "own", "--env", "KEY=s3cret=x", "--workspace", "home");
  const own = await rig.agent("own");
  expect([own.env.KEY, own.cwd]).toEqual(["s3cret=x", rig.env.HOME]);
  await rig.fleetWith({ env: { TOKEN: "exported" } }, "start", "held");
  const released = await rig.agent("held");
  expect([released.env.TOKEN, released.env.KEY]).toEqual(["exported", undefined]);
  expect(await rig.fleet("start", "held")).toMatchObject({ exitCode: 3 });
  await Promise.all([own.succeed(), released.succeed()]);
  await (await rig.agent("after")).fail();
  expect(await waiting).toMatchObject({ status: "FAILED", reason: "api-error" });

  await rig.settle(root);
  expect(JSON.stringify(contentsOf(rig.env.FLEET_HOME))).not.toContain("s3cret");
  expect(await rig.fleet("message", "own", "Again.")).toMatchObject(refusal("needs KEY"));
});

test("a worker hands on part of its cap, its slot while it waits, and no more rights, three deep", async () => {
  const rig = await startRig();
  const root = rig.write({
    config: { max_concurrent: 1 },
    workers: [{ id: "top", type: "orchestrator", max_budget_usd: 9, env: { OWN: "top's" } }],
  });
  await rig.ok("launch", root);
  const top = await rig.agent("top");
  await top.respond({ usd: 1, tool: "fleet spawn" });
  await rig.workerUntil(root, "top", ({ cost }) => cost === 1);
  const refused = [["--type=code-run"], ["--budget=8.5"], ["--budget=0"], ["--wait", "--depends-on=top"]];
  expect(await Promise.all(refused.map((flags) => fleetAs(rig, top)("spawn", "Task", ...flags)))).toMatchObject(
    ["wider", "$8.00 left", "above 0", "neither would ever end"].map(refusal),
  );

  const line = [top];
  const waits = [];
  for (const id of ["child", "grandchild", "last"]) {
    waits.unshift(jsonOf(fleetAs(rig, line[0])("spawn", id, "--wait", "--json")));
    line.unshift(await rig.agent(id));
  }
  expect(line.map((agent) => optionOf(agent, "--max-budget-usd"))).toEqual(["1", "2", "4", "9"]);
  expect(line[0].env.OWN).toBeUndefined();
  expect(entriesOf(root).at(-1)).toMatchObject({ type: "orchestrator" });
  expect(await fleetAs(rig, line[0])("spawn", "deeper")).toMatchObject(refusal("only 3 deep"));
  for (const [index, wait] of waits.entries()) {
    await line[index].succeed({ usd: 0.5 });
    expect(await wait).toMatchObject({ fleet: root, status: "DONE" });
  }

  await top.respond({ usd: 4, tool: "more" });
  expect(await rig.settle(root)).toMatchObject({ top: "FAILED budget" });
  expect(await fleetAs(rig, top)("spawn", "late")).toMatchObject(refusal("not running"));
});

test("an isolated worker's child builds on its commits, and no spawn revives a fleet after kill all", async () => {
  const rig = await startRig();
  const { fleet } = repositoryIn(rig);
  const { fleet: root } = await jsonOf(fleet("spawn", "parent", "--env", "OWN=1", "--json"));
  const parent = await rig.agent("parent");
  await parent.shell("echo half > src/cart.txt && git -c user.name=A -c user.email=a@example.com commit -qam Half");
  expect(await fleetAs(rig, parent)("spawn", "child")).toMatchObject({ exitCode: 0 });
  const child = await rig.agent("child");
  expect(child.cwd).not.toBe(parent.cwd);
  expect(read(child.cwd, "src/cart.txt")).toBe("half\n");

  await fleetAs(rig, parent)("spawn", "held", "--hold");
  await fleetAs(rig, parent)("start", "held");
  expect((await rig.agent("held")).env.OWN).toBeUndefined();

  await Promise.all([
    fleetAs(rig, parent)("spawn", "racer"),
    fleet("kill", "all", "--force"),
    fleetAs(rig, child)("spawn", "x"),
  ]);
  const types = journalOf(root).map(({ type }) => type);
  expect(types.slice(types.indexOf("stopped"))).not.toContain("queued");
  expect((await rig.status(root)).summary.running).toBe(0);
  expect((await rig.tmux("list-sessions")).stdout).toBe("");
});

test("the real Claude Code spawns from its shell tool, as does Codex unless its sandbox is on", async () => {
  const rig = await startRig({ realClis: true });
  const parent = (id: string, settings: object) => {
    const task = `@tag ${id}\n@shell ${FLEET_IN_A_SHELL} spawn --id of-${id} --prompt-file child.md --wait`;
    return { id, type: "orchestrator", task, ...settings };
  };
  const root = rig.write({
    workers: [
      parent("claude", {}),
      parent("confined", { provider: "codex" }),
      parent("free", { provider: "codex", sandbox: "danger-full-access" }),
    ],
  });
  put(join(root, "child.md"), "@say Forty-two.");
  await rig.ok("launch", root);
  const ids = ["claude", "confined", "free", "of-claude", "of-free"];
  expect(await rig.settle(root)).toEqual(Object.fromEntries(ids.map((id) => [id, "DONE"])));
  expect(rig.ledger("claude").at(-1)?.lastToolResult).toContain("Forty-two.");
  expect(rig.ledger("confined").at(-1)?.lastToolResult).toContain("may not write");
});
