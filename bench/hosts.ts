// What a remote worker costs the operator's machine, and how far one gets past its cap while nobody meters it.
// Usage: npm run bench:hosts. It needs the test cluster. FLEET_BIN names an installed `fleet`.
import { spawnSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { availableParallelism, cpus, loadavg } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { monotonicMs, pollUntil, sleep } from "../lib/system/process/process.ts";
import { clusterPath, isInCluster, WITH_CLUSTER, whyNoCluster } from "../test/cluster/cluster.ts";
import { takeSlurmNode } from "../test/cluster/slurm-node.ts";
import { type SshHost, startSshHost } from "../test/cluster/ssh-host.ts";
import { setupHome } from "../test/model-server/setup.mjs";
import { billOf, PRICED_MODELS } from "../test/support/bill.ts";
import { type ScriptedModel, startScriptedModel } from "../test/support/scripted-model.ts";
import { FLEET, type Machine, openMachine } from "./machine.ts";
import { median, repeat } from "./measure.ts";

const EXTRA_WORKERS = 10;
const IDLE_MS = 10_000;
const STARTS = 5;
const AGENT = "sleep\x00600\x00";

interface Footprint {
  processes: number;
  memoryMb: number;
  cpuMs: number;
}

/** Not `machine.fleet`, which would block the relay to the host. */
const fleet = ({ env }: Machine, ...args: string[]) => execa(FLEET, args, { env, extendEnv: false, stdin: "ignore" });

/** The whole cluster's. A host or a node has a namespace of its own. */
function listProcesses(): (Footprint & { isOperators: boolean; isAgent: boolean })[] {
  return readdirSync("/proc").flatMap((pid) => {
    if (!/^\d+$/.test(pid) || Number(pid) === process.pid) return [];
    const file = (name: string): string => readFileSync(`/proc/${pid}/${name}`, "utf8");
    try {
      const threadsNs = readdirSync(`/proc/${pid}/task`).map((id) => Number.parseInt(file(`task/${id}/schedstat`), 10));
      const childrenTicks = file("stat").replace(/.*\) /s, "").split(" ").slice(13, 15).map(Number);
      return {
        isOperators: readlinkSync(`/proc/${pid}/ns/pid`) === readlinkSync("/proc/self/ns/pid"),
        isAgent: file("cmdline") === AGENT,
        processes: 1,
        memoryMb: Number(/^Pss: +(\d+)/m.exec(file("smaps_rollup"))?.[1] ?? 0) / 1024,
        cpuMs: sum(threadsNs) / 1e6 + sum(childrenTicks) * 10,
      };
    } catch {
      return [];
    }
  });
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

function total(key: keyof Footprint, isOperators = true): number {
  const counted = listProcesses().filter((each) => each.isOperators === isOperators && !each.isAgent);
  return sum(counted.map((each) => each[key]));
}

async function agentsAre(count: number): Promise<void> {
  for (let tries = 0; listProcesses().filter(({ isAgent }) => isAgent).length !== count; tries++) {
    if (tries > 200) throw new Error(`there never were ${count} agents`);
    await sleep(500);
  }
}

/** With this many silent agents: the operator's processes, memory and CPU per second, and the far side's CPU. */
async function idle(machine: Machine, definition: object, host: string, count: number): Promise<number[]> {
  const workers = repeat(count, (index) => ({ id: `w${index}`, host, task: "exec sleep 600" }));
  const root = machine.write({ ...definition, config: { max_concurrent: count }, workers });
  await fleet(machine, "launch", root);
  await agentsAre(count);
  await sleep(12_000); // Node tidies its heap, and an unused shared connection closes.
  const [local, remote, since] = [total("cpuMs"), total("cpuMs", false), monotonicMs()];
  await sleep(IDLE_MS);
  const seconds = (monotonicMs() - since) / 1000;
  const [localCpu, remoteCpu] = [(total("cpuMs") - local) / seconds, (total("cpuMs", false) - remote) / seconds];
  const figures = [total("processes"), total("memoryMb"), localCpu, remoteCpu];
  await fleet(machine, "kill", root, "all", "--force");
  await agentsAre(0);
  return figures;
}

async function costsPerWorker(machine: Machine, box: SshHost): Promise<void> {
  const definition = { hosts: { ssh: box.entry, slurm: takeSlurmNode().entry() } };
  const columns = ["local", "ssh", "slurm"].map((host) => ({ host, figures: [0], startsMs: [] as number[] }));
  for (const column of columns) {
    const one = await idle(machine, definition, column.host, 1);
    const many = await idle(machine, definition, column.host, 1 + EXTRA_WORKERS);
    column.figures = many.map((figure, index) => (figure - (one[index] ?? 0)) / EXTRA_WORKERS);
  }
  for (let round = 0; round < STARTS; round++)
    for (const { host, startsMs } of columns) {
      const root = machine.write({ ...definition, workers: [{ id: "w", host, task: "true" }] });
      startsMs.push((await fleet(machine, "launch", root, "--wait")).durationMs);
    }

  function row(name: string, digits: number, values: number[], hasBaseline = true): void {
    const [local = 0, ...remote] = values;
    const cell = (value: number) => value.toFixed(digits) + (hasBaseline ? ` (${(value / local).toFixed(2)} ×)` : "");
    console.log(`| ${name} | ${hasBaseline ? local.toFixed(digits) : ""} | ${remote.map(cell).join(" | ")} |`);
  }
  const figure = (index: number): number[] => columns.map(({ figures }) => figures[index] ?? 0);
  console.log("| per worker | local | SSH | Slurm |\n| --- | ---: | ---: | ---: |");
  row("processes", 1, figure(0));
  row("memory, MB", 1, figure(1));
  row("idle CPU, ms per second", 2, figure(2));
  row(
    "`launch --wait` of one that ends at once, ms",
    0,
    columns.map(({ startsMs }) => median(startsMs)),
  );
  row("idle CPU on the far side, ms per second", 1, figure(3), false);
}

/** The connection is cut just below the cap, and comes back once the agent is suspended. */
async function overshoot(machine: Machine, box: SshHost, model: ScriptedModel): Promise<void> {
  const task = ["@usage 15000 10000 1000", "@sleep 0.5", "@loop"].join("\n");
  const worker = { id: "w", host: "ssh", provider: "codex", model: PRICED_MODELS.codex, max_budget_usd: 0.5, task };
  const root = machine.write({ hosts: { ssh: box.entry }, workers: [worker] });
  await fleet(machine, "launch", root);
  if (!(await pollUntil(() => billOf(model.ledger()).responses >= 4, 60_000))) throw new Error("Codex did not start");
  box.cut("silence");
  const [cutAt, before] = [Date.now(), billOf(model.ledger())];
  while (!(await box.processes()).some(({ isSuspended }) => isSuspended)) await sleep(200);
  const seconds = (Date.now() - cutAt) / 1000;
  await sleep(2000);
  box.restore();
  const { stdout } = await fleet(machine, "wait", root, "--json").catch((error: { stdout: string }) => error);
  const [{ reason, cost }] = JSON.parse(stdout).workers;
  const bill = billOf(model.ledger());
  console.log(
    `\nAn endless Codex, capped at $0.50 and cut off at $${before.usd.toFixed(2)}, was suspended after ${seconds.toFixed(1)} s.`,
    `It ended as ${reason}, ${bill.responses - before.responses} responses later: $${bill.usd.toFixed(2)} billed, $${cost} recorded.`,
  );
}

async function measure(): Promise<void> {
  const [machine, model] = [openMachine(), await startScriptedModel()];
  machine.env.SLURM_CONF = clusterPath("slurm.conf");
  const box = await startSshHost("box", {
    hidden: [machine.dir],
    populateHome(disk, home) {
      cpSync(join(machine.dir, "bin"), join(disk, "bin"), { recursive: true });
      const PATH = `${home}/bin:${model.env.PATH}`;
      return { ...setupHome(disk, model.url), HOME: home, TMPDIR: join(home, "tmp"), PATH };
    },
  });
  try {
    await costsPerWorker(machine, box);
    await overshoot(machine, box, model);
    const hardware = `${availableParallelism()} cores of ${cpus()[0]?.model}`;
    console.log(`\nNode ${process.version}, ${hardware}, load ${loadavg()[1]?.toFixed(1)}.`);
  } finally {
    await machine.close();
    await Promise.all([box.close(), model.close()]);
  }
}

const obstacle = isInCluster ? null : whyNoCluster();
if (obstacle) console.error(`Hosts were not measured: ${obstacle}.`);
else if (isInCluster) await measure();
else {
  const argv = [process.execPath, ...process.execArgv, ...process.argv.slice(1)];
  process.exitCode = spawnSync(WITH_CLUSTER, argv, { stdio: "inherit" }).status ?? 1;
}
