import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { entriesOf, expectNoProcess, expectSoon, startClusterRig } from "../../cluster/rig.ts";
import { takeSlurmNode } from "../../cluster/slurm-node.ts";
import { billOf, type Cli, PRICED_MODELS } from "../../support/bill.ts";
import { read } from "../../support/rig.ts";
import { PINNED_CLIS } from "../../support/scripted-model.ts";

/** The backslash keeps Gemini CLI and Qwen Code from reading a directive as a file. */
const script = (tag: string, ...directives: string[]) =>
  ["Follow the script.", ...[`tag ${tag}`, ...directives].map((directive) => `\\@${directive}`)].join("\n");

test.concurrent("one fleet runs real CLIs here, on two SSH hosts and on Slurm, with files along its edges and costs as billed", async (context) => {
  const rig = await startClusterRig(context, { realClis: true });
  const [one, two, node] = [await rig.sshHost("one"), await rig.sshHost("two"), takeSlurmNode()];
  const output = (id: string) => join(rig.dir, "fleet/workers", id, "output", `${id}.md`);
  const worker = (id: string, provider: Cli, host: string, depends_on: string[]) => ({
    id,
    provider,
    host,
    depends_on,
    model: PRICED_MODELS[provider],
    task: script(
      id,
      "usage 1200 3000 150",
      ...depends_on.map((on) => `read ${output(on)}`),
      `write ${output(id)} By ${id}.`,
      `say ${id} is done.`,
    ),
  });
  const workers = [
    worker("top", "pi", "local", []),
    worker("left", "claude", "one", ["top"]),
    worker("right", "gemini", "two", ["top"]),
    worker("across", "codex", "two", ["left"]),
    worker("aside", "opencode", "one", ["top"]),
    worker("bottom", "codex", "cluster", ["across", "right"]),
    worker("last", "claude", "one", ["bottom"]),
  ];
  const hosts = { one: one.entry, two: two.entry, cluster: node.entry() };
  const root = rig.write({ hosts, config: { type: "write" }, workers });
  await rig.ok("launch", root, "--wait");

  const status = await rig.status(root);
  for (const [index, { id, host, depends_on }] of workers.entries()) {
    expect(entriesOf(root, id, "started").map((entry) => entry.host ?? "local")).toEqual([host]);
    expect([read(output(id)), read(root, "workers", id, "result.md")]).toEqual([`By ${id}.\n`, `${id} is done.\n`]);
    const results = rig.ledger(id).map(({ lastToolResult }) => lastToolResult);
    for (const on of depends_on) expect(results.join("\n"), id).toContain(`By ${on}.`);
    const bill = billOf(rig.ledger(id));
    expect(bill.responses, id).toBe(depends_on.length + 2);
    expect(status.workers[index].cost, id).toBeCloseTo(bill.usd, 5);
  }
  expect(JSON.parse(await rig.ok("usage", "--json")).total.cost).toBeCloseTo(billOf(rig.ledger()).usd, 4);
  // Each CLI keeps its conversations where it ran.
  expect(readdirSync(join(one.disk, ".claude/projects"))).toHaveLength(2);
  expect(readdirSync(join(two.disk, ".codex"))).toContain("sessions");
  for (const machine of [one, two, node]) await expectNoProcess(machine);
  expect(await node.jobs()).toMatchObject([{ name: expect.stringContaining("bottom"), state: "COMPLETED" }]);
});

test.concurrent("on an SSH host an endless Codex worker stops at its cap, allowlists hold, and conversations go on", async (context) => {
  const rig = await startClusterRig(context, { realClis: true });
  const box = await rig.sshHost("box");
  await box.sh('mkdir "$1/project"; echo "An old note." > "$1/project/old.txt"', box.home);
  const project = join(box.home, "project");
  const tries = [`write ${project}/new.txt new`, `shell touch ${project}/by-shell.txt`, `read ${project}/old.txt`];
  const root = rig.write({
    hosts: { box: box.entry },
    config: { host: "box", max_budget_usd: 0.5 },
    workers: [
      {
        id: "endless",
        provider: "codex",
        model: PRICED_MODELS.codex,
        task: script("endless", "usage 20000 10000 3000", "sleep 1", "loop"),
      },
      { id: "reader", type: "read-only", model: PRICED_MODELS.claude, task: script("reader", ...tries) },
    ],
  });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ endless: "FAILED budget", reader: "DONE" });
  await expectNoProcess(box);
  const bill = billOf(rig.ledger("endless"));
  expect([1, 2]).toContain(bill.responsesPast(0.5));
  const shortfall = bill.usd - Number((await rig.worker(root, "endless")).cost);
  expect(Math.abs(shortfall)).toBeLessThanOrEqual(bill.responseUsd + 1e-6);
  expect(readdirSync(join(box.disk, "project"))).toEqual(["old.txt"]);

  for (const id of ["endless", "reader"])
    await rig.ok("relaunch-worker", root, id, "--continue", "--message", script(id, "usage 900 0 50", "say Again."));
  expect(await rig.settle(root)).toEqual({ endless: "DONE", reader: "DONE" });
  expect(rig.ledger("reader").at(-1)?.lastToolResult).toContain("An old note.");
  for (const { id, cost } of (await rig.status(root)).workers) {
    expect(Number(cost) + (id === "endless" ? shortfall : 0), id).toBeCloseTo(billOf(rig.ledger(id)).usd, 4);
    expect(new Set(entriesOf(root, id, "ended").map(({ progress }) => progress.conversation)).size, id).toBe(1);
  }
});

test.concurrent("on an SSH host a Codex behind a wrapper stops at its cap, and what attach --resume spends is booked apart", async (context) => {
  const rig = await startClusterRig(context, { realClis: true });
  const box = await rig.sshHost("box");
  const cli = join(PINNED_CLIS, "codex");
  const byHand = `printf '@tag by-hand\\n@usage 100000 0 0\\n' | ${cli} exec --skip-git-repo-check "$@" resume "$id" -`;
  const wrapper = `#!/bin/sh\nexport CODEX_HOME="$HOME/work account"\n[ -t 0 ] || exec ${cli} "$@"\nid=$2; shift 2\n${byHand}\n`;
  await box.sh(
    'cd "$1" && mv .codex "work account" && mkdir wrap && printf %s "$2" >wrap/codex && chmod +x wrap/codex',
    box.home,
    wrapper,
  );
  const env = { PATH: [join(box.home, "wrap"), dirname(process.execPath), "/usr/bin", "/bin"].join(":") };
  const task = script("a", "usage 20000 10000 6000", "sleep 1", "loop");
  const root = rig.write({
    hosts: { box: box.entry },
    workers: [{ id: "a", host: "box", provider: "codex", model: PRICED_MODELS.codex, max_budget_usd: 0.5, env, task }],
  });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ a: "FAILED budget" });
  expect([1, 2]).toContain(billOf(rig.ledger("a")).responsesPast(0.5));
  const before = Number((await rig.worker(root, "a")).cost);

  await rig.ok("attach", root, "a", "--resume");
  await expectSoon(async () => JSON.parse(await rig.ok("usage", "--json")).total.interactive_cost, 0.5);
  await rig.ok("relaunch-worker", root, "a", "--continue", "--message", script("again", "say Again."));
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  expect(Number((await rig.worker(root, "a")).cost) - before).toBeCloseTo(billOf(rig.ledger("again")).usd, 5);
});
