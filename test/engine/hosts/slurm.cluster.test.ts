import { join } from "node:path";
import { expect, type TestContext, test } from "vitest";
import { entriesOf, expectNoProcess, expectSoon, killRunner, startClusterRig } from "../../cluster/rig.ts";
import { type SlurmNode, slurm, takeSlurmNode } from "../../cluster/slurm-node.ts";
import { put, read } from "../../support/rig.ts";

const statesOn = async (node: SlurmNode) => (await node.jobs()).map(({ state }) => state);

/** Starts workers on a node of their own. Each has spent $0.30 and has a detached child. */
async function startJobs(context: TestContext, ids = ["a"], settings = {}) {
  const rig = await startClusterRig(context);
  const node = takeSlurmNode();
  const workers = ids.map((id) => ({ id, host: "cluster" }));
  const root = rig.write({ hosts: { cluster: node.entry(settings) }, workers });
  await rig.ok("launch", root);
  for (const id of ids) {
    const agent = await rig.agent(id);
    await agent.shell("setsid sleep 4242 >/dev/null 2>&1 </dev/null &");
    await agent.respond({ usd: 0.3 });
  }
  await rig.until(root, (status) => status.workers.every(({ cost }) => cost));

  /** Expects that the detail names the job's state, that the spend is kept, and that nothing ran twice. */
  async function expectEnd(reason: string, word: RegExp) {
    expect(await rig.settle(root)).toEqual({ a: `FAILED ${reason}` });
    expect(await rig.worker(root, "a")).toMatchObject({ cost: 0.3, detail: expect.stringMatching(word) });
    await expectSoon(async () => slurm("squeue", "--noheader", "-p", node.name, "-t", "pending,running"), "");
    expect([(await node.jobs()).length, rig.agents.length]).toEqual([1, 1]);
  }
  return { rig, node, root, expectEnd };
}

test.concurrent("a worker whose node falls silent is lost with the state that Slurm reports, and its job is not requeued", async (context) => {
  const { node, expectEnd } = await startJobs(context);
  await node.freeze();
  await expectEnd("lost", /NODE_FAIL/);
});

test.concurrent("a worker is lost when every process on its node is killed", async (context) => {
  const { node, expectEnd } = await startJobs(context);
  node.crash();
  // Where its connection is reset, srun gives the job up before the controller has missed the node.
  await expectEnd("lost", /NODE_FAIL|io error with slurmstepd/);
});

test.concurrent("a worker whose node is taken down is lost, and leaves no process there", async (context) => {
  const { node, expectEnd } = await startJobs(context);
  await slurm("scontrol", "update", `nodename=${node.name}`, "state=down", "reason=test");
  await expectEnd("lost", /NODE_FAIL/);
  await expectNoProcess(node);
});

test.concurrent("a preempted worker is lost", async (context) => {
  const { node, expectEnd } = await startJobs(context);
  await slurm("srun", "--partition=urgent", `--nodelist=${node.name}`, "--cpus-per-task=16", "true");
  await expectEnd("lost", /PREEMPTED/);
  await expectNoProcess(node);
});

test.concurrent("a job has the resources that were asked for, and its time limit is a timeout", async (context) => {
  const settings = { cpus: 2, memory: "100M", time: "2h", args: ["--comment=it's mine"] };
  const { node, expectEnd } = await startJobs(context, ["a"], settings);
  expect(await slurm("squeue", "--noheader", "-p", node.name, "-o", "%C %m %l %k")).toBe("2 100M 2:00:00 it's mine");
  // The shortest limit that can be asked for is a minute.
  await slurm("scontrol", "update", `jobid=${(await node.jobs())[0].id}`, "EndTime=now+1");
  await expectEnd("timeout", /TIMEOUT/);
  await expectNoProcess(node);
});

test.concurrent("kill, and the death of the runner, end a running job and all that it started", async (context) => {
  const { rig, node, root } = await startJobs(context, ["killed", "orphan"]);
  killRunner(root, "orphan");
  await rig.ok("kill", root, "killed", "--force");
  await expectSoon(() => entriesOf(root, "orphan", "ended").length, 1);
  expect(await rig.settle(root)).toEqual({ killed: "KILLED", orphan: "FAILED lost" });
  expect((await rig.status(root)).summary.total_cost).toBeCloseTo(0.6);
  await expectSoon(() => slurm("squeue", "--noheader", "-p", node.name), "");
  await expectNoProcess(node);
  expect(rig.agents).toHaveLength(2);
});

test.concurrent("queued workers show Slurm's reason from one shared squeue, lose no time, and can be killed or lost", async (context) => {
  const rig = await startClusterRig(context);
  const node = takeSlurmNode();
  const calls = join(rig.dir, "squeue-calls");
  put(calls, "");
  put(join(rig.dir, "bin/squeue"), `#!/bin/sh\ndate +%s%3N >> ${calls}\nexec /usr/bin/squeue "$@"\n`, 0o755);
  const blocker = await slurm("sbatch", "--parsable", "-p", node.name, "-c16", "-o/dev/null", "--wrap=sleep 600");
  await expectSoon(() => statesOn(node), ["RUNNING"]);
  const root = rig.write({
    hosts: { cluster: node.entry() },
    config: { provider: "command", host: "cluster", timeout_seconds: 8, stuck_after_seconds: 8 },
    workers: ["a", "b", "killed", "orphan"].map((id) => ({ id, command: `echo ${id} >> "$FLEET_ROOT/ran"` })),
  });
  await rig.ok("launch", root);
  const isQueued = ({ detail }: { detail: string }) =>
    /^queued on cluster as job \d+: (Resources|Priority)/.test(detail);
  await rig.until(root, ({ workers }) => workers.every(isQueued));

  const callTimes = () => read(calls).split("\n").filter(Boolean).map(Number);
  const [since, callsBefore] = [Date.now(), callTimes().length];
  await expectSoon(() => Date.now() - since > 9000 && callTimes().length - callsBefore >= 3, true);
  const times = callTimes().slice(callsBefore);
  expect(Math.min(...times.slice(1).map((time, index) => time - times[index]))).toBeGreaterThan(1000);
  expect((await rig.status(root)).workers.map((worker) => [worker.status, isQueued(worker)])) //
    .toEqual(Array(4).fill(["RUNNING", true]));

  killRunner(root, "orphan");
  await rig.ok("kill", root, "killed", "--force");
  await expectSoon(
    async () => (await statesOn(node)).sort(),
    ["CANCELLED", "CANCELLED", "PENDING", "PENDING", "RUNNING"],
  );
  await slurm("scancel", blocker);
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE", killed: "KILLED", orphan: "FAILED lost" });
  expect(read(root, "ran").split("\n").sort()).toEqual(["", "a", "b"]);
  await expectNoProcess(node);
});

test.concurrent("a request that can never run, and a job that cannot see the fleet, fail and say why", async (context) => {
  const rig = await startClusterRig(context);
  const node = takeSlurmNode();
  await node.sh('mount -t tmpfs -o ro hidden "$1"', rig.dir);
  const hosts = {
    cpus: node.entry({ cpus: 99 }),
    memory: node.entry({ memory: "9T" }),
    partition: node.entry({ partition: "no-such-partition" }),
    blind: node.entry(),
  };
  const workers = Object.keys(hosts).map((host) => ({ id: host, host, provider: "command", command: "true" }));
  const root = rig.write({ hosts, workers });
  await rig.ok("launch", root);
  expect(Object.values(await rig.settle(root))).toEqual(Array(4).fill("FAILED setup"));
  expect((await rig.status(root)).workers.map(({ detail }) => detail)).toEqual(
    [
      /cpus.*(PartitionConfig|configuration is not available|processors)/s,
      /memory.*Memory/s,
      /invalid partition/i,
      /blind/,
    ].map((words) => expect.stringMatching(words)),
  );
  expect((await rig.worker(root, "blind")).detail).toContain(root);
  await expectSoon(() => slurm("squeue", "--noheader", "-p", node.name), "");
  await expectNoProcess(node);
});
