import { renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { which } from "../../../lib/system/process/which.ts";
import { startProject } from "../../support/github/project.ts";
import { put, read, startRig } from "../../support/rig.ts";
import { startServer } from "./client.ts";

const FLEET = "/api/fleets/fleet";
const of = (id: string, rest: string) => `${FLEET}/workers/${id}/${rest}`;
const is = (id: string, status: string) => (data) => data.worker?.id === id && data.worker.status === status;

test("the whole operator loop works over HTTP, and each change comes as an event", async () => {
  const rig = await startRig();
  const workers = [{ id: "a" }, { id: "b", depends_on: ["a"] }, { id: "held", hold: true }];
  const root = rig.write({ config: { stuck_after_seconds: 2 }, workers });
  const api = await startServer(rig);
  const next = await api.events();
  expect(await next("snapshot")).toMatchObject({ fleets: [], today: { cost: 0 } });
  await rig.ok("launch", root);
  await next("snapshot", ({ fleets }) => fleets[0]?.fleet_root === root);

  const first = await rig.agent("a");
  await first.respond({ usd: 0.3, text: "Looking \x1b]0;title\x07around.", tool: "ls" });
  expect(await next("worker-update", ({ worker }) => worker.cost === 0.3)).toMatchObject({ fleet: "fleet" });
  await next("liveness-change", is("a", "STUCK"));
  const begun = await api.get(of("a", "transcript"));
  expect(begun).toMatchObject({ ended: false, items: [{ text: "Looking around." }, { name: "Bash", subject: "ls" }] });
  expect((await api.get(of("a", "pane"))).lines.join("\n")).toContain("Looking around.");
  expect(await api.refusal("POST", of("a", "relaunch"))).toMatch(/^409 .* is already running/);
  await first.respond({ text: "Still here.", tool: "pwd" });
  await next("liveness-change", is("a", "RUNNING"));
  await first.fail();
  await next("fleet-update", ({ status }) => status.summary.failed === 1);
  const rest = await api.get(of("a", `transcript?from=${begun.next}`));
  expect(rest).toMatchObject({ ended: true, items: [{ text: "Still here." }, { subject: "pwd" }] });

  const { version, ...task } = await api.get(of("a", "prompt"));
  expect(task).toEqual({ text: "Do a.", source: "task" });
  await api.put(of("a", "prompt"), { text: "Do it $(better).", version });
  expect(await api.refusal("PUT", of("a", "prompt"), { text: "Late.", version })).toMatch(/^409 /);
  await api.post(of("a", "relaunch"));
  const second = await rig.agent("a");
  expect(second.prompt).toContain("Do it $(better).");
  await second.respond({ usd: 0.15, tool: "sleep 9" });
  expect((await api.post(of("a", "kill"))).worker).toMatchObject({ status: "KILLED", cost: 0.45 });
  await api.post(of("a", "continue"), { message: "Go on." });
  const third = await rig.agent("a");
  expect(third).toMatchObject({
    prompt: expect.stringContaining("Go on."),
    argv: expect.arrayContaining(["--resume"]),
  });

  await api.post(`${FLEET}/pause`);
  put(join(root, "workers/a/output/notes/plan.md"), "# Plan");
  await third.succeed({ text: "All **done**." });
  await next("worker-update", ({ worker }) => worker.id === "b" && worker.reason === "paused");
  expect((await api.post(of("b", "message"), { text: "Mind the gap." })).notes[0]).toContain("with its prompt");
  await api.post(`${FLEET}/resume`);
  const dependent = await rig.agent("b");
  expect(dependent.prompt).toContain("Mind the gap.");
  await dependent.fail();
  await next("worker-update", is("b", "FAILED"));
  expect((await api.post(of("b", "accept"))).worker).toMatchObject({ status: "DONE", reason: "accepted" });
  await api.post(of("held", "start"));
  await (await rig.agent("held")).succeed();
  const { worker } = await api.post(`${FLEET}/workers`, { task: "One more", max_budget_usd: 2 });
  const spawned = await rig.agent(worker.id);
  expect([spawned.cwd, worker.max_budget_usd]).toEqual([root, 2]);
  await spawned.succeed({ usd: 0.15 });
  await next("spend-update", ({ today }) => today.cost === 0.6);
  await rig.settle(root);

  const timeless = (status) => JSON.stringify(status).replace(/"(timestamp|last_activity)":"[^"]*"/g, "");
  expect(timeless((await api.get("/api/snapshot")).fleets)).toBe(timeless([await rig.status(root)]));
  const { attempts } = await api.get(of("a", "attempts"));
  expect(attempts.map(({ status, cost }) => `${status} ${cost}`)).toEqual(["FAILED 0.3", "KILLED 0.15", "DONE 0"]);
  expect((await api.get(of("a", "transcript?attempt=1"))).items).toEqual([...begun.items, ...rest.items]);
  expect(await api.get(of("a", "report"))).toMatchObject({ final_message: "All **done**." });
  expect(await api.get(of("a", "outputs"))).toMatchObject({ files: [{ path: "notes/plan.md", bytes: 6 }] });
  expect(await api.get(of("a", "diff"))).toMatchObject({ isolated: false });
  const { items } = await api.get(`${FLEET}/feed?worker=a&limit=3`);
  expect(items.map(({ text }) => text)).toEqual(["RUNNING: attempt 3", "All **done**.", "DONE"]);
  const { fleets, days } = await api.get("/api/analytics");
  expect(fleets).toMatchObject([{ fleet: "fleet", attempts: { length: 6 } }]);
  expect([fleets[0].spend.at(-1).cost, days.at(-1).cost + days.at(-2).cost]).toEqual([0.6, 0.6]);

  await api.post(`${FLEET}/kill`);
  await next("snapshot", ({ fleets }) => fleets.length === 0);
});

test("a folder that is named is shown beside a registered fleet of the same name, and one that is gone says so", async () => {
  const rig = await startRig();
  const definition = { fleet_name: "twin", workers: [{ id: "a", provider: "command", command: "true" }] };
  const [registered, named] = [rig.write(definition, {}, "one"), rig.write(definition, {}, "two")];
  await rig.ok("launch", registered, "--wait");
  const api = await startServer(rig, named);
  const next = await api.events();
  expect((await next("snapshot")).fleets.map(({ fleet_root }) => fleet_root)).toEqual([named, registered]);
  expect(await api.refusal("POST", "/api/fleets/twin/pause")).toMatch(/^409 more than one fleet is named "twin"/);
  expect(await api.post(`/api/fleets/${encodeURIComponent(registered)}/pause`)).toMatchObject({ fleet: registered });
  expect(await next("fleet-update", ({ status }) => status.paused)).toMatchObject({ fleet: registered });

  renameSync(registered, `${registered} moved`);
  expect((await next("snapshot")).unreadable).toEqual([
    { fleet_name: "twin", fleet_root: registered, error: "its folder is gone" },
  ]);
  renameSync(`${registered} moved`, registered);
  await next("snapshot", ({ fleets }) => fleets.length === 2);
  expect(read(named, "fleet.json")).toContain("twin");
});

test("an isolated worker has its phases and its diff, and its pull request is followed while it is open", async ({
  skip,
}) => {
  skip(!which("gh", "/usr/bin:/bin"), "gh, the GitHub CLI, is not in /usr/bin");
  const { rig, remote, launch, work } = await startProject();
  const root = await launch([{ id: "a", setup: "true", verify: ["true"] }]);
  const api = await startServer(rig);
  const next = await api.events();
  await work("a", "echo 11 > price.txt");
  expect(await next("pr-update")).toMatchObject({ fleet: "f", pull_request: { number: 1, state: "OPEN" } });
  await rig.settle(root);
  remote.merge(1, "MERGE");

  expect(await api.get("/api/fleets/f/workers/a/diff")).toMatchObject({ diff: expect.stringContaining("+11") });
  const [{ attempts }] = (await api.get("/api/analytics?fleet=f")).fleets;
  expect(attempts[0].phases.map(({ step }) => step)).toEqual(["setup", "agent", "verify", "merge"]);
  await next("pr-update", ({ pull_request }) => pull_request.state === "MERGED");
});
