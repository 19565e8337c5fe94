import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { JournalEvent } from "../../../lib/engine/journal/events.ts";
import { fold } from "../../../lib/engine/journal/fold.ts";
import { emptyState, NO_PROGRESS } from "../../../lib/engine/journal/state.ts";
import type { Work } from "../../../lib/engine/journal/work.ts";
import { TicketHistory } from "../../../lib/features/tickets/sync/history.ts";
import { namesIn } from "../../../lib/system/fs/files.ts";
import { repositoryIn } from "../../support/handing-out.ts";
import { startLinear } from "../../support/linear.ts";
import { read, startRig } from "../../support/rig.ts";

test("tickets follow their workers once and in order, through an outage, a lost answer and a merge by hand", async () => {
  const rig = await startRig();
  const linear = await startLinear({ "ENG-1": {}, "ENG-2": {}, "ENG-3": {} });
  Object.assign(rig.env, linear.env);
  const { repo } = repositoryIn(rig);
  const root = rig.write({
    config: { provider: "command", sync: true, state_map: { failed: "Stuck" } },
    workers: [
      { id: "edit", ticket: "linear:ENG-1", command: "echo full > src/cart.txt", isolation: "worktree", repo },
      { id: "bad", ticket: "linear:ENG-2", command: "echo @all in $PWD >&2; false" },
      { id: "look", ticket: "linear:ENG-3", command: "true" },
      { id: "listed", ticket: "file:abc", command: "true" },
    ],
  });
  const told = (id: string) =>
    linear.told[id]?.map((text) => text.replace(/^The fleet's worker |\n\n`fleet-sync-\w+`$/g, ""));

  // Comments arrive, but their answers do not; nothing else works.
  linear.intercept = (operation, carryOut) => {
    if (operation === "Comment") carryOut();
    return operation === "Standing" ? undefined : { status: 502 };
  };
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ edit: "DONE", bad: "FAILED exit-code", look: "DONE", listed: "DONE" });
  expect(told("ENG-3")).toEqual(["`look` has started."]);
  expect(await rig.ok("status", root)).toContain("Sync is behind for linear:ENG-");
  expect(read(root, "logs/sync.log")).toContain("linear:ENG-3 started: Linear gave no data (HTTP 502).");

  linear.intercept = () => undefined;
  await rig.ok("resume", root);
  expect(told("ENG-1")).toEqual(["`edit` has started.", "→ In Progress"]);
  expect(told("ENG-2")).toEqual(["`bad` has started.", "→ In Progress", "`bad` has failed: `exit-code`.", "→ Stuck"]);
  expect(told("ENG-3")?.slice(1)).toEqual(["→ In Progress", "`look` is done, with nothing to merge.", "→ Done"]);
  expect(await rig.ok("status", root)).not.toContain("Sync is behind");

  await rig.ok("merge", root, "--into", "all");
  expect(told("ENG-1")?.slice(2)).toEqual(["`edit` is done, and its work is merged into `all`.", "→ Done"]);

  const comments = () =>
    Object.values(linear.told)
      .flat()
      .filter((text) => !text.startsWith("→"));
  const fleets = join(rig.dir, "state/fleets");
  for (const name of namesIn(fleets)) rmSync(join(fleets, name, "synced.json"));
  await rig.ok("resume", root);
  expect(comments()).toHaveLength(6);
});

test("a pull request is told once however often its checks change, and so is each new attempt", () => {
  const [history, state] = [new TicketHistory(), emptyState()];
  const url = "https://github.com/o/r/pull/7";
  const of = (attempt: number) => ({ worker: "a", token: `t${attempt}` });
  const started = (attempt: number) => ({ type: "started", ...of(attempt), attempt, runner: null });
  const ended = (attempt: number, status: string) => ({
    type: "ended",
    ...of(attempt),
    progress: NO_PROGRESS,
    outcome: { status },
  });
  const seen = (state: string) => ({
    type: "work",
    worker: "a",
    work: { mergedInto: null, pullRequest: { url, state } } as Work,
  });
  const events = [
    started(1),
    seen("OPEN"),
    seen("OPEN"),
    ended(1, "KILLED"),
    started(2),
    seen("MERGED"),
    ended(2, "DONE"),
  ];
  for (const event of events as JournalEvent[]) {
    fold(state, { ...event, at: "2025-01-01T00:00:00Z" });
    history.add(event, state);
  }
  expect(history.events.map(({ milestone, comment }) => `${milestone}: ${comment.split("` ")[1]}`)).toEqual([
    "started: has started.",
    `pull_request: has opened a pull request: ${url}`,
    "failed: was stopped.",
    "started: has started again.",
    `merged: is done, and its pull request is merged: ${url}`,
  ]);
});
