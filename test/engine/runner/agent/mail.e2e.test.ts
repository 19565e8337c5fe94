import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, test } from "vitest";
import { PRICED_MODELS } from "../../../support/bill.ts";
import { FLEET_IN_A_SHELL, fleetAs } from "../../../support/handing-out.ts";
import { makeRepository } from "../../../support/repository.ts";
import { eventually, put, read, startRig } from "../../../support/rig.ts";
import { PINNED_CLIS } from "../../../support/scripted-model.ts";

const waitFor = (file: string) => `until [ -e "${file}" ]; do sleep 0.05; done`;

test("Codex is DONE when its final answer crosses its cap, and another worker's message stays undelivered", async () => {
  const rig = await startRig({ realClis: true });
  const [started, sent] = [join(rig.dir, "started"), join(rig.dir, "sent")];
  // This holds the real Codex back until the message is in its inbox.
  const wrapper = `[ -z "$WORKER_ID" ] || { touch ${started}; ${waitFor(sent)}; }\nexec ${PINNED_CLIS}/codex "$@"`;
  put(join(rig.dir, "held/codex"), `#!/bin/sh\n${wrapper}\n`, 0o755);
  rig.env.PATH = [join(rig.dir, "held"), rig.env.PATH].join(delimiter);
  const task = "Follow the script.\n@usage 1000 2000 60000\n@say All done.";
  const command = `${waitFor(started)}; ${FLEET_IN_A_SHELL} message coder "For later." && touch ${sent}`;
  const root = rig.write({
    workers: [
      { id: "coder", provider: "codex", model: PRICED_MODELS.codex, max_budget_usd: 0.5, task },
      { id: "sender", provider: "command", command },
    ],
  });
  await rig.ok("launch", root);

  expect(await rig.settle(root)).toEqual({ coder: "DONE", sender: "DONE" });
  const coder = await rig.worker(root, "coder");
  expect(coder.cost).toBeGreaterThan(0.5);
  expect(coder.undelivered_messages).toBe(1);
  expect(read(root, "workers/coder/result.md")).toBe("All done.\n");
});

test("at a limit, a worker's message waits for the next attempt, but the operator's keeps the worker from DONE", async () => {
  const rig = await startRig();
  const root = rig.write({
    workers: [{ id: "cap" }, { id: "turns", max_turns: 1 }, { id: "instructed" }, { id: "sender" }],
  });
  await rig.ok("launch", root);
  const [cap, turns, instructed, sender] = await Promise.all(["cap", "turns", "instructed", "sender"].map(rig.agent));
  for (const id of ["cap", "turns"]) await fleetAs(rig, sender)("message", id, "For later.");
  await rig.ok("message", root, "instructed", "Do this too.");
  await Promise.all([cap.succeed({ usd: 1.2 }), turns.succeed(), instructed.succeed({ usd: 1.2 }), sender.succeed()]);

  expect(await rig.settle(root)).toEqual({ cap: "DONE", turns: "DONE", instructed: "FAILED budget", sender: "DONE" });
  expect((await rig.status(root)).workers.map((worker) => worker.undelivered_messages)).toEqual([1, 1, 1, 0]);
  await rig.ok("relaunch-worker", root, "cap");
  expect((await rig.agent("cap")).prompt).toContain("Message from worker sender:\nFor later.");
});

test("work that crossed its cap is verified and merged, although a worker's message came during verify", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  const [verifying, sent] = [join(rig.dir, "verifying"), join(rig.dir, "sent")];
  const verify = `touch ${verifying}; ${waitFor(sent)}`;
  const root = rig.write({
    workers: [{ id: "a", isolation: "worktree", repo: repo.path, merge: "auto", verify }, { id: "sender" }],
  });
  await rig.ok("launch", root);
  const [a, sender] = await Promise.all(["a", "sender"].map(rig.agent));
  await a.shell("touch made");
  await a.succeed({ usd: 1.2 });
  await eventually(() => existsSync(verifying));
  await fleetAs(rig, sender)("message", "a", "For later.");
  put(sent, "");
  await sender.succeed();

  expect(await rig.settle(root)).toEqual({ a: "DONE", sender: "DONE" });
  expect((await rig.worker(root, "a")).undelivered_messages).toBe(1);
  expect(repo.files("fleet-merged/fleet")).toContain("made");
});

test("a result that came before the time limit stands, although a worker's message waits", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a", timeout_seconds: 8 }, { id: "sender" }] });
  await rig.ok("launch", root);
  const [a, sender] = await Promise.all(["a", "sender"].map(rig.agent));
  await a.respond({ text: "Done." });
  await a.emit(a.result());
  await fleetAs(rig, sender)("message", "a", "For later.");
  await sender.succeed();

  expect(await rig.settle(root)).toEqual({ a: "DONE", sender: "DONE" });
  expect((await rig.worker(root, "a")).undelivered_messages).toBe(1);
});
