import { join } from "node:path";
import { expect, test } from "vitest";
import { entriesOf, expectNoProcess, expectSoon, startClusterRig } from "../../cluster/rig.ts";
import { slurm, takeSlurmNode } from "../../cluster/slurm-node.ts";
import { FLEET_ARGV, put } from "../../support/rig.ts";

const TRUE = { provider: "command", command: "true" };

test.concurrent("a job waits through a reason that can pass, and fails on one that cannot", async (context) => {
  const rig = await startClusterRig(context);
  const [node, free] = [takeSlurmNode(), takeSlurmNode()];
  await slurm("scontrol", "create", "partitionname=short", `nodes=${free.name}`, "maxtime=1");
  await slurm("scontrol", "create", "partitionname=closed", `nodes=${free.name}`, "maxnodes=0");
  await slurm("scontrol", "update", `nodename=${node.name}`, "state=drain", "reason=test");
  // Slurm 23.11 without an accounting database shows this reason until the job runs.
  const squeue = `#!/bin/sh\n/usr/bin/squeue "$@" | sed '/|fleet-account-/s/[^|]*$/InvalidAccount/'\n`;
  put(join(rig.dir, "bin/squeue"), squeue, 0o755);
  const hosts = {
    account: node.entry(),
    nodes: node.entry({ partition: "closed" }),
    either: node.entry({ partition: `${node.name},short`, time: "2h" }),
    never: node.entry({ partition: "short", time: "2h" }),
  };
  const root = rig.write({ hosts, workers: Object.keys(hosts).map((host) => ({ id: host, host, ...TRUE })) });
  await rig.ok("launch", root);
  const reasons = [/InvalidAccount/, /PartitionNodeLimit/, /as job/, /can never run.*PartitionTimeLimit/];
  await rig.until(root, ({ workers }) => workers.every(({ detail }, index) => reasons[index].test(detail)));
  await slurm("scontrol", "update", "partitionname=closed", "maxnodes=1");
  await slurm("scontrol", "update", `nodename=${node.name}`, "state=resume");
  expect(await rig.settle(root)).toEqual({ account: "DONE", nodes: "DONE", either: "DONE", never: "FAILED setup" });
});

test.concurrent("the user's SLURM_ variables apply unless fleet.json differs, and those of a surrounding job do not", async (context) => {
  const rig = await startClusterRig(context);
  const [node, other] = [takeSlurmNode(), takeSlurmNode()];
  const reservation = ["reservationname=mine", `nodes=${node.name}`, "users=root", "starttime=now", "duration=600"];
  await slurm("scontrol", "create", "reservation", ...reservation);
  const own = { ACCOUNT: "lab", PARTITION: node.name, TIMELIMIT: "7", RESERVATION: "mine" };
  const harmful = { LABELIO: "1", STDOUTMODE: "/dev/null", UNBUFFEREDIO: "1", NTASKS: "2", DEBUG: "1" };
  const exported = (values: object) => Object.entries(values).map(([name, value]) => [`SLURM_${name}`, value]);
  const hosts = { defaults: { slurm: {} }, set: { slurm: { account: "other", time: "9m", memory: "30M" } } };
  const workers = Object.keys(hosts).map((host) => ({ id: host, host, ...TRUE }));
  const jobs = async () =>
    (await slurm("squeue", "--noheader", "-t", "all", "-p", node.name, "-o", "%j %a %l %v %C %m"))
      .split("\n")
      .map((line) => line.replace(/^fleet-(\w+)-\w+/, "$1"))
      .sort();

  const root = rig.write({ hosts, workers });
  const env = Object.fromEntries(exported({ ...own, ...harmful, MEM_PER_CPU: "20" }));
  await rig.fleetWith({ env }, "launch", root);
  expect(await rig.settle(root)).toEqual({ defaults: "DONE", set: "DONE" });
  const outside = ["defaults lab 7:00 mine 1 20M", "set other 9:00 mine 1 30M"];
  expect(await jobs()).toEqual(outside);

  const inner = rig.write({ hosts, workers: workers.slice(0, 1) }, {}, "inner");
  const variables = [...Object.entries(rig.env), ...exported(own)].map((pair) => pair.join("="));
  const allocation = ["-p", other.name, "-n2", "-c3", "--mem=50M", "-A", "outer"];
  await slurm("salloc", ...allocation, "env", ...variables, ...FLEET_ARGV, "launch", inner, "--wait");
  expect(await jobs()).toEqual(["defaults lab 7:00 mine 1 0", ...outside]);
});

test.concurrent("a suspended job is stalled with Slurm's word, loses no time, and can be killed", async (context) => {
  const rig = await startClusterRig(context);
  const node = takeSlurmNode();
  const workers = ["a", "killed"].map((id) => ({ id, host: "cluster", timeout_seconds: 15 }));
  const root = rig.write({ hosts: { cluster: node.entry() }, workers });
  await rig.ok("launch", root);
  const [agent] = [await rig.agent("a"), await rig.agent("killed")];
  const since = Date.now();
  const ids = (await node.jobs()).map(({ id }) => id).join(",");
  await slurm("scontrol", "suspend", ids);
  await rig.until(root, (status) =>
    status.workers.every(({ detail }) => /job \d+ on cluster is SUSPENDED/.test(detail)),
  );
  await rig.ok("kill", root, "killed");
  await rig.workerUntil(root, "killed", "KILLED");
  await expectSoon(() => Date.now() - since > 15_000, true);

  await slurm("scontrol", "resume", (await node.jobs()).find(({ state }) => state === "SUSPENDED")?.id ?? "");
  await agent.succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE", killed: "KILLED" });
  expect(entriesOf(root, "a", "stalled").at(-1).why).toBeNull();
  await expectNoProcess(node);
});
