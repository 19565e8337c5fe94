import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { childHosts, delegation, parentIn } from "../../../lib/engine/control/delegation.ts";
import { dryRun } from "../../../lib/engine/control/dry-run.ts";
import { resume } from "../../../lib/engine/control/pause.ts";
import { launchNotes, missingPrograms } from "../../../lib/engine/control/preflight.ts";
import { relaunch } from "../../../lib/engine/control/relaunch.ts";
import { describeChanges } from "../../../lib/engine/definition/changes.ts";
import type { Worker } from "../../../lib/engine/definition/definition.ts";
import { Fleet } from "../../../lib/engine/fleet.ts";
import { Journal } from "../../../lib/engine/journal/journal.ts";
import { NO_PROGRESS } from "../../../lib/engine/journal/state.ts";
import { readPin, writePin } from "../../../lib/engine/state-dir/pin.ts";
import { configPath, privateDir } from "../../../lib/engine/state-dir/user-dirs.ts";
import { readStrictly } from "../../../lib/engine/state-dir/validated.ts";
import { fleetStatus } from "../../../lib/engine/status/fleet-status.ts";
import { checkHosts } from "../../../lib/features/setup/host-check.ts";
import { listHosts } from "../../../lib/features/setup/hosts.ts";
import { fingerprint } from "../../../lib/system/text/text.ts";
import { folderWith } from "../../engine/definition/rig.ts";
import { modelFleet } from "../../support/fleet-model.ts";

// Nothing here starts a program: those on PATH are empty files.

let bin = "";
const install = (...names: string[]): void => {
  for (const name of names) writeFileSync(join(bin, name), "", { mode: 0o755 });
};

beforeEach(() => {
  const home = folderWith({});
  bin = join(home, "bin");
  mkdirSync(bin);
  for (const [name, value] of Object.entries({ HOME: home, FLEET_HOME: home, PATH: bin })) vi.stubEnv(name, value);
  install("tmux");
});
afterEach(() => void vi.unstubAllEnvs());

const fleetOf = (workers: Record<string, object>, top: object = {}): string =>
  folderWith({
    "fleet.json": { ...top, workers: Object.entries(workers).map(([id, keys]) => ({ id, task: "Do", ...keys })) },
  });

test("a launch asks this machine only for what is needed on it", async () => {
  const hosts = { big: { ssh: "big", forward_env: ["HOME", "NOT_SET"], ssh_config: "none" }, cluster: { slurm: {} } };
  const far = { host: "big", cwd: "/only/there", provider: "codex", model: "gpt-5", tools: ["mcp__db"] };
  const root = fleetOf({ far, either: { host: ["big", "local"] }, job: { host: "cluster" } }, { hosts });
  const { definition } = readStrictly(root).pin;
  install("srun");
  expect(missingPrograms(definition.workers)).toEqual([
    expect.stringContaining('far, either: host "big" needs ssh,'),
    expect.stringContaining('job: host "cluster" needs squeue, scancel,'),
    expect.stringContaining("either, job: claude is not on PATH"),
  ]);
  expect(launchNotes(root, definition, definition.workers)).toEqual([
    expect.stringContaining('far, either: NOT_SET is in "forward_env"'),
    expect.stringContaining(`does not exist: ${join(root, "none")}`),
  ]);
  const { workers } = await dryRun(new Fleet(root), { log: () => {} });
  expect(workers.map((worker) => worker.hosts)).toEqual([["big"], ["big", "local"], ["cluster"]]);
});

test("hosts lists your config's, the fleet's and its aliases, with what the workers need there", () => {
  writeFileSync(configPath(), JSON.stringify({ hosts: { mine: { ssh: "me@mine" } } }));
  const workers = { a: { host: ["box", "cluster"], isolation: "worktree" }, b: { host: "box", provider: "pi" }, c: {} };
  expect(listHosts(undefined, () => {})).toMatchObject([{ name: "mine" }]);
  expect(listHosts(fleetOf(workers, { hosts: { cluster: { slurm: {} } } }), () => {})).toMatchObject([
    { name: "mine", workers: [], needs: [] },
    { name: "cluster", workers: ["a"], needs: ["git", "claude"] },
    { name: "box", workers: ["a", "b"], needs: ["tar", "git", "claude", "pi"] },
  ]);
  expect(() => listHosts(fleetOf({ a: { host: "mien" } }), () => {})).toThrow('did you mean "mine"?');
});

test("a check fails a host that cannot be used, or that lacks what its workers need", async () => {
  const root = fleetOf(
    { a: { provider: "codex" } },
    { hosts: { local: { max_concurrent: 1 }, cluster: { slurm: {} } } },
  );
  const check = () => checkHosts(listHosts(root, () => {}));
  install("git");
  expect(await check()).toMatchObject([
    { name: "local", ok: false, problem: null, found: ["git"], lacks: ["codex"] },
    { name: "cluster", ok: false, problem: expect.stringContaining("cluster"), found: [] },
  ]);
  install("codex");
  expect((await check())[0]).toMatchObject({ ok: true, found: ["git", "codex"], lacks: [] });
});

test("a fleet launched before hosts existed opens on this machine, and reports no change", async () => {
  const root = fleetOf({ a: {} });
  const { pin } = readStrictly(root);
  const workers = pin.definition.workers.map(({ host: _, ...worker }) => worker as Worker);
  const older = { ...pin, definition: { ...pin.definition, workers } };
  mkdirSync(privateDir(root), { recursive: true });
  const body = JSON.stringify({ ...older, file: undefined });
  const header = JSON.stringify({ version: 1, root, journalId: null, check: fingerprint(body) });
  writeFileSync(join(privateDir(root), "pinned.json"), `${header}\n${body}`);

  const { definition } = readPin(root, null) ?? older;
  expect(definition).toEqual(pin.definition);
  expect(describeChanges(definition, pin.definition)).toEqual([]);
  expect(await fleetStatus(new Fleet(root))).toMatchObject({ definition_differs: false, workers: [{ host: null }] });

  // A supervisor from before hosts existed must not accept a pin that has hosts.
  writePin(root, null, readStrictly(fleetOf({ a: { host: "big" } })).pin);
  expect(readFileSync(join(privateDir(root), "pinned.json"), "utf8")).toMatch(/^\{"version":2,/);
  expect(readPin(root, null)?.definition.workers).toMatchObject([{ host: [{ name: "big" }] }]);
});

test("a journal is read on from a position that was saved before hosts existed", () => {
  const journal = new Journal(fleetOf({ a: {} }));
  const own = { worker: "a", token: "t" };
  const start = { ...own, attempt: 1, runner: null, provider: "claude", model: null, capUsd: 1, stamp: "s" };
  journal.createFolder();
  journal.begin([]);
  journal.append(
    { type: "started", ...start },
    { type: "suspended", ...own, progress: NO_PROGRESS, durationMs: 1, until: 0, detail: "" },
  );
  journal.read();
  const older = JSON.stringify(journal.bookmark("a"), (key, value) => (key === "host" ? undefined : value));
  journal.append({ type: "started", ...start });
  expect(new Journal(journal.root, JSON.parse(older)).read()).toEqual(journal.read());
});

test("a conversation cannot go on once its host has left the worker's list", async () => {
  install("ssh");
  const root = fleetOf({ ended: { host: "new" }, limited: { host: "new" } });
  const journal = new Journal(root);
  journal.createFolder();
  journal.begin([]);
  const run = { token: "t", progress: { ...NO_PROGRESS, conversation: "c" }, durationMs: 1 };
  const start = { token: "t", attempt: 1, runner: null, provider: "claude", model: null, capUsd: 1, stamp: "s" };
  journal.append(
    { type: "started", worker: "ended", host: "old", ...start },
    { type: "ended", worker: "ended", outcome: { status: "DONE" }, ...run },
    { type: "started", worker: "limited", ...start },
    { type: "suspended", worker: "limited", until: Date.now() + 60_000, detail: "", ...run },
  );
  await expect(relaunch(new Fleet(root), { log: () => {} }, "ended", { continue: true })).rejects.toThrow(
    'the conversation of "ended" is on host "old"',
  );
  const resumed = resume(new Fleet(root), { log: () => {} });
  await expect(resumed).rejects.toThrow('"limited" is to go on with its conversation on host "local"');
});

test("a child runs on its parent's hosts, and on no other", () => {
  const { pin } = readStrictly(fleetOf({ here: {}, far: { host: ["one", "two"] }, child: { host: "two" } }));
  const [here, far, child] = pin.definition.workers as [Worker, Worker, Worker];
  const { state, start } = modelFleet(pin.definition);
  start(here);
  start(far, "one");
  const [ofHere, ofFar] = [parentIn({ pin, state }, "here"), parentIn({ pin, state }, "far")];
  expect([childHosts(ofHere), childHosts(ofHere, ["big"]), childHosts(ofFar)]).toEqual([
    undefined,
    ["local"],
    ["one", "two"],
  ]);
  expect(delegation(ofFar, child, state, pin)).toMatchObject({ child: "child" });
  expect(() => delegation(ofHere, child, state, pin)).toThrow('"here" has local, not two');
  expect(() => delegation(ofFar, here, state, pin)).toThrow('"far" has one, two, not local');
});
