import { join } from "node:path";
import { expect, test } from "vitest";
import { eventually, journalOf, put, startRig } from "../support/rig.ts";

const report = (...lines: (object | string)[]) =>
  lines
    .map((line) => `echo '${typeof line === "string" ? line : JSON.stringify(line)}' >>"$FLEET_USAGE_FILE"`)
    .join("; ");

const PRICES = { mine: { input: 1, output: 10 } };

test("what commands report reaches status and the ledger, and only a cap of their own stops them", async () => {
  const rig = await startRig();
  put(join(rig.dir, "other"), '{"usd": 7}\n');
  const commands = {
    priced: { command: report({ usd: 0.2 }, { model: "mine", input_tokens: 100_000, output_tokens: 10_000 }) },
    inherits: { command: report({ usd: 3 }) },
    endless: { command: `${report({ usd: 0.3 }, { usd: 0.3 })}; sleep 600`, max_budget_usd: 0.5 },
    quick: { command: report({ usd: 0.6 }), max_budget_usd: 0.5 },
    exact: { command: report({ usd: 0.5 }), max_budget_usd: 0.5 },
    // Its first run fails the check, and its second adds to the cost of the same attempt.
    twice: {
      command: `echo '{"usd": 0.25}' >"$FLEET_USAGE_FILE"; echo run >>runs`,
      ...{ verify: "test $(wc -l <runs) = 2", verify_retries: 1 },
    },
    sloppy: { command: report({ usd: 0.1 }, { usd: -5 }, "oops") },
    huge: { command: report({ usd: 0.1 }, { usd: 1e30 }), max_budget_usd: 1 },
    linked: { command: `ln -sf ${join(rig.dir, "other")} "$FLEET_USAGE_FILE"; sleep 600`, max_budget_usd: 1 },
  };
  const workers = Object.entries(commands).map(([id, settings]) => ({ id, ...settings }));
  const root = rig.write({ config: { provider: "command", max_budget_usd: 0.1 }, prices: PRICES, workers });
  const { stderr } = await rig.fleet("launch", root);
  expect(stderr).toMatch(/note: priced, .* unless the worker sets it itself, .* \$FLEET_USAGE_FILE/);
  await rig.settle(root);
  const status = await rig.status(root);
  expect(status.workers.map(({ id, status, reason, cost }) => `${id} ${reason ?? status} ${cost}`)).toEqual([
    ...["priced DONE 0.4", "inherits DONE 3", "endless budget 0.6", "quick budget 0.6", "exact DONE 0.5"],
    ...["twice DONE 0.5", "sloppy DONE 0.1", "huge unmetered 0.1", "linked unmetered 0"],
  ]);
  expect(status.workers[0]).toMatchObject({ model: "mine", tokens: { input: 100_000, output: 10_000 } });
  expect(status.workers[6].findings.map(({ kind }) => kind)).toEqual(["bad-usage", "bad-usage"]);
  expect(JSON.stringify(status.attention)).toContain("is not a number from 0 up");
  expect(JSON.parse(await rig.ok("usage", "--json")).total.cost).toBeCloseTo(5.8);
});

test("a hard budget and the dry run count a command's own cap, and none that it inherits", async () => {
  const rig = await startRig();
  const config = { provider: "command", max_budget_usd: 5, max_budget_fleet: 1, fleet_budget_mode: "hard" };
  const presets = { metered: { command: report({ usd: 0.5 }), max_budget_usd: 0.6 }, shared: { max_budget_usd: 9 } };
  const workers = [
    { id: "first", preset: "metered" },
    { id: "second", preset: "metered" },
    { id: "plain", preset: "shared", command: "true", depends_on: "first" },
  ];
  const root = rig.write({ config, presets, workers });
  const planned = JSON.parse(await rig.ok("launch", root, "--dry-run", "--json"));
  expect([planned.max_cost_usd, ...planned.workers.map((each) => each.max_budget_usd)]).toEqual([1, 0.6, 0.6, 0]);
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ first: "DONE", second: "BLOCKED fleet-budget", plain: "DONE" });

  rig.write({ config, workers: [{ id: "big", command: "true", max_budget_usd: 2 }] });
  expect((await rig.fleet("launch", root, "--dry-run")).stderr).toContain("the hard budget mode could never start it");
});

test("what a command reports after its runner has died is counted, and the rest only once", async () => {
  const rig = await startRig();
  const command = `last() { ${report({ usd: 0.3 })}; exit; }; trap last TERM; ${report({ usd: 0.2 })}; sleep 600 & wait`;
  const root = rig.write({ workers: [{ id: "a", provider: "command", command }] });
  await rig.ok("launch", root);
  await rig.workerUntil(root, "a", ({ cost }) => cost);
  process.kill(journalOf(root).find(({ type }) => type === "started").runner.pid, "SIGKILL");
  await eventually(() => journalOf(root).some(({ type }) => type === "ended"));
  expect(await rig.worker(root, "a")).toMatchObject({ reason: "lost", cost: 0.5 });
  expect(JSON.parse(await rig.ok("usage", "--json")).total.cost).toBe(0.5);
});

test("a confined command can append to its usage file, and cannot replace it or write beside it", async () => {
  const rig = await startRig();
  const tries = ['ln -sf /etc/passwd "$FLEET_USAGE_FILE"', 'rm "$FLEET_USAGE_FILE"', 'touch "$FLEET_USAGE_FILE.2"'];
  const command = [
    report({ usd: 0.3 }),
    ...tries.map((each) => `${each} && exit 1`),
    report({ usd: 0.3 }),
    "sleep 600",
  ];
  const worker = { id: "a", provider: "command", command: command.join("; "), confine: true, max_budget_usd: 0.5 };
  const root = rig.write({ workers: [worker] });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ a: "FAILED budget" });
  expect(await rig.worker(root, "a")).toMatchObject({ cost: 0.6, findings: [] });
});
