import { join } from "node:path";
import { expect, test } from "vitest";
import { entriesOf, expectNoProcess, expectSoon, startClusterRig } from "../../cluster/rig.ts";
import { makeRepository } from "../../support/repository.ts";
import { read } from "../../support/rig.ts";

const EXPIRED = { text: "Failed to authenticate. API Error: 401 OAuth token has expired" };
const AT_LIMIT = { text: "You've hit your usage limit" };

test.concurrent("after a passing error and a crash, an agent on an SSH host goes on in its conversation, with its files", async (context) => {
  const rig = await startClusterRig(context);
  const box = await rig.sshHost("box");
  const repo = makeRepository(join(rig.dir, "repo"));
  const config = { host: "box", type: "code-run", cwd: "..", isolation: "worktree", transient_retries: 2 };
  const root = rig.write(
    { fleet_name: "f", hosts: { box: box.entry }, config, workers: [{ id: "a" }] },
    {},
    "repo/fleet",
  );
  await rig.ok("launch", root);
  const first = await rig.agent("a");
  await first.shell("echo 1 > work.txt; git add .; git commit -qm First; echo 2 >> work.txt");
  await first.fail({ usd: 0.3 });
  const second = await rig.agent("a");
  await second.shell("echo 3 >> work.txt");
  await second.respond({ usd: 0.15 });
  await second.shell("kill -KILL $PPID");
  const third = await rig.agent("a");
  expect([second.conversation, third.conversation]).toEqual([first.conversation, first.conversation]);
  await third.succeed({ usd: 0.15 });
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  expect(await rig.worker(root, "a")).toMatchObject({ cost: 0.6, findings: [] });
  expect(repo.show("fleet/f/a", "work.txt")).toBe("1\n2\n3");
  await expectNoProcess(box);
});

test.concurrent("a worker stays stalled if its wait for a retry ends while its host is cut off, and the other way round", async (context) => {
  const rig = await startClusterRig(context);
  const box = await rig.sshHost("box");
  const workers = [{ id: "soon" }, { id: "late" }];
  const root = rig.write({ hosts: { box: box.entry }, config: { host: "box", transient_retries: 1 }, workers });
  await rig.ok("launch", root);
  const [soon, late] = [await rig.agent("soon"), await rig.agent("late")];
  await late.fail({ text: "API Error: 429 Please try again in 30m" });
  await rig.workerUntil(root, "late", ({ detail }) => detail.includes("retry 1"));
  await soon.fail();
  await rig.workerUntil(root, "soon", ({ detail }) => detail.includes("retry 1"));
  box.cut("reset");
  const stalls = (id: string) => entriesOf(root, id, "stalled").map(({ why }) => why?.split(" ")[0] ?? null);
  await expectSoon(() => stalls("soon"), ["retry", "reconnecting", "reconnecting"]);
  box.restore();
  await (await rig.agent("soon")).succeed();
  await expectSoon(() => stalls("late"), ["retry", "reconnecting", "retry"]);
  await rig.ok("kill", root, "late");
  expect(await rig.settle(root)).toEqual({ soon: "DONE", late: "KILLED" });
});

test.concurrent("a fallback gets the first agent's files, also where the worker has another host with a free slot", async (context) => {
  const rig = await startClusterRig(context);
  const [one, two] = [await rig.sshHost("one"), await rig.sshHost("two")];
  const repo = makeRepository(join(rig.dir, "repo"), { ".gitignore": "*.cache\n" });
  const isolated = (isolation: string) => ({ id: isolation, isolation, repo: repo.path });
  const root = rig.write({
    fleet_name: "f",
    hosts: { one: { ...one.entry, max_concurrent: 1 }, two: two.entry },
    config: { host: ["one", "two"], type: "code-run", fallback: [{ env: { ACCOUNT: "second" } }] },
    workers: [{ id: "first", priority: 0 }, { id: "plain" }, isolated("worktree"), isolated("clone")],
  });
  await rig.ok("launch", root);
  const ids = ["plain", "worktree", "clone"];
  const agents = await Promise.all(ids.map((id) => rig.agent(id)));
  await (await rig.agent("first")).succeed();
  await rig.workerUntil(root, "first", "DONE");
  for (const [index, agent] of agents.entries()) {
    await agent.shell('echo 1 | tee work.txt built.cache > "$WORKER_OUTPUT_DIR/out.txt"');
    await agent.fail({ usd: 0.3, ...AT_LIMIT });
    const next = await rig.agent(ids[index]);
    expect([next.env.ACCOUNT, next.cwd]).toEqual(["second", agent.cwd]);
    expect(next.prompt).toContain("Another agent began this task");
    expect(await next.shell('cat work.txt built.cache "$WORKER_OUTPUT_DIR/out.txt"; echo 2 >> work.txt')).toBe(
      "1\n1\n1\n",
    );
    await next.succeed({ usd: 0.15 });
    expect(await rig.workerUntil(root, ids[index], "DONE")).toMatchObject({ host: "two", cost: 0.45, findings: [] });
  }
  expect(["worktree", "clone"].map((id) => repo.show(`fleet/f/${id}`, "work.txt"))).toEqual(["1\n2", "1\n2"]);
  expect(read(root, "workers/plain/output/out.txt")).toBe("1\n");
});

test.concurrent("a failed login on one host blocks only the workers that have no other", async (context) => {
  const rig = await startClusterRig(context);
  const [one, two] = [await rig.sshHost("one"), await rig.sshHost("two")];
  const hosts = { a: "one", blocked: "one", either: ["one", "two"], other: "two", here: "local" };
  const workers = Object.entries(hosts).map(([id, host], priority) => ({ id, host, priority }));
  const root = rig.write({ hosts: { one: one.entry, two: two.entry }, config: { max_concurrent: 1 }, workers });
  await rig.ok("launch", root);
  await (await rig.agent("a")).fail(EXPIRED);
  for (const id of ["either", "other", "here"]) await (await rig.agent(id)).succeed();
  expect(Object.values(await rig.settle(root))).toEqual([
    "FAILED api-error",
    "BLOCKED provider",
    "DONE",
    "DONE",
    "DONE",
  ]);
  const status = await rig.status(root);
  expect(status.workers[2].host).toBe("two");
  expect(status.attention).toMatchObject([{ text: expect.stringMatching(/^claude on one is not logged in/) }]);
});
