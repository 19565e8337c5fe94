import { spawn } from "node:child_process";
import { join } from "node:path";
import { FleetError, messageOf } from "../../../system/errors.ts";
import { identify, isAlive, monotonicMs, pollUntil, signal, sleep } from "../../../system/process/process.ts";
import { which } from "../../../system/process/which.ts";
import { oneLine } from "../../../system/text/text.ts";
import type { SlurmHost } from "../../definition/host.ts";
import type { Outcome } from "../../journal/events.ts";
import { fleetPaths } from "../../journal/layout.ts";
import { privateDir } from "../../state-dir/user-dirs.ts";
import { warn } from "../../state-dir/warnings.ts";
import { failed } from "../../streams/outcome.ts";
import { parseTrial, TRIAL, type Trial } from "../confine-trial.ts";
import type { Connection } from "../connection.ts";
import type { FileSync, HostCheck, HostKind } from "../kind.ts";
import { pause } from "../pause.ts";
import { addRecoveryNotes, readRecoveryNotes } from "../recovery-notes.ts";
import { shellWords } from "../remote-shell.ts";
import type { HostContext, Transport } from "../transport.ts";
import { slurmEnvironment } from "./environment.ts";
import { type JobRecord, jobNamed, POLL_MS, runSlurm, schedulingRoundMs } from "./queue.ts";
import { canNeverRun, isActive, isProvisional, isSuspended, outcomeOfJob } from "./states.ts";

// A job is one shell under `srun`, which runs the runner's scripts just as a shell over SSH does. Slurm never requeues
// such a job, and does not write its environment to the controller's disk.

const FINAL_STATE_TIMEOUT_MS = 15_000;

function resources({ slurm }: SlurmHost): string[] {
  const { partition, cpus, memory: mem, time, account, args } = slurm;
  const flags = Object.entries({ partition, "cpus-per-task": cpus, mem, time, account });
  return [...flags.flatMap(([name, value]) => (value === null ? [] : `--${name}=${value}`)), ...args, "--ntasks=1"];
}

const jobNameOf = ({ worker, token }: HostContext): string => `fleet-${worker.id.slice(0, 40)}-${token}`;

async function cancel(context: HostContext): Promise<void> {
  const name = jobNameOf(context);
  const { failed, stderr } = await runSlurm("scancel", ["--quiet", `--user=${process.getuid?.()}`, `--name=${name}`]);
  if (failed) warn(`could not cancel the Slurm job ${name}: ${oneLine(stderr) || "scancel gave no reason"}`);
}

/** Yields the job's record about once a second, until `answered` is aborted. */
async function* recordsOf(host: SlurmHost, context: HostContext, answered: AbortSignal): AsyncGenerator<JobRecord> {
  for (let pauseMs = POLL_MS / 4; await pause(pauseMs, answered); pauseMs = POLL_MS / 2) {
    const job = await jobNamed(context.root, jobNameOf(context), Date.now() - POLL_MS).catch((error) =>
      warn(`could not read the queue of ${host.name}: ${messageOf(error)}`),
    );
    if (job && !answered.aborted) yield job;
  }
}

const describeSuspension = ({ id, state }: JobRecord, { name }: SlurmHost): string =>
  `job ${id} on ${name} is ${state}`;

/** Shows why the job is queued until its shell has answered, and fails the attempt if the job can never run. */
async function watchQueue(host: SlurmHost, context: HostContext, connected: AbortSignal): Promise<void> {
  context.stall(`queued on ${host.name}`);
  let finalAt: number | undefined;
  for await (const job of recordsOf(host, context, connected)) {
    if (isSuspended(job)) context.stall(describeSuspension(job, host));
    if (job.state !== "PENDING") continue;
    context.stall(`queued on ${host.name} as job ${job.id}: ${job.reason}`);
    const why = `job ${job.id} can never run on ${host.name}: ${job.reason}. Check its "slurm" settings against \`sinfo\`.`;
    if (!canNeverRun(job)) continue;
    if (isProvisional(job)) finalAt ??= monotonicMs() + (await schedulingRoundMs());
    if (!isProvisional(job) || monotonicMs() >= (finalAt ?? 0)) context.fail(failed("setup", why));
  }
  context.stall(null);
}

/** Stalls the attempt if its shell is silent because the job is suspended. */
async function watchSilence(host: SlurmHost, context: HostContext, answered: AbortSignal): Promise<void> {
  let wasSuspended = false;
  for await (const job of recordsOf(host, context, answered)) {
    if (!isSuspended(job)) continue;
    wasSuspended = true;
    context.stall(describeSuspension(job, host));
    // A suspended shell cannot stop the agent.
    if (context.signal.aborted) await cancel(context);
  }
  if (wasSuspended) context.stall(null);
}

const explainRefusal = ({ name }: SlurmHost, stderr: string): string =>
  /ENOENT/.test(stderr)
    ? `${name} needs srun, which is not installed on this machine.`
    : `Slurm refused the job on ${name}: ${oneLine(stderr.replace(/^srun: (error: )?/gm, ""), 250)}. Check its "slurm" settings.`;

function transport(host: SlurmHost, context: HostContext): Transport {
  const { root, token, scratch } = context;
  const name = jobNameOf(context);

  async function reportedOutcome(): Promise<Outcome | undefined> {
    const deadline = monotonicMs() + FINAL_STATE_TIMEOUT_MS;
    for (let pauseMs = 200; ; pauseMs = Math.min(2 * pauseMs, POLL_MS)) {
      const job = await jobNamed(root, name, Date.now() - pauseMs / 2);
      if (!job || !isActive(job) || monotonicMs() > deadline) return job && outcomeOfJob(job, host.name);
      await sleep(pauseMs);
    }
  }

  return {
    host,
    connect() {
      const args = [...resources(host), `--job-name=${name}`, "--quiet", "--chdir=/", "--export=ALL", "/bin/sh"];
      const env = { ...slurmEnvironment(), FLEET_FAR_WATCH: token };
      const carrier = spawn("srun", args, { env, cwd: "/", detached: true });
      if (carrier.pid) addRecoveryNotes(scratch, { carrier: identify(carrier.pid) });
      return carrier;
    },
    whileConnecting: (connected) => watchQueue(host, context, connected),
    whileSilent: (answered) => watchSilence(host, context, answered),
    prelude: [
      // The folder is on the shared disk if possible, so that the last output can be read after the job has ended.
      `if [ -w ${shellWords(scratch)} ]; then attempt=${shellWords(join(scratch, "far"))}; else attempt=$(mktemp -d); fi`,
      // Some clusters do not end a process that has detached from its parent.
      `trap 'kill_tree "AGENT|STEP"' EXIT; trap exit HUP INT TERM`,
    ].join("\n"),
    watchdogArgs: "999999999 $$",
    reconnectSeconds: 0,
    connectFailure: async (stderr) => (await reportedOutcome()) ?? failed("setup", explainRefusal(host, stderr)),
    reportedOutcome,
    release: () => cancel(context),
    forwardedEnv: {},
    pathAdvice: "The job has the PATH of your last command, so its folders must be on the shared disk.",
  };
}

/** The nodes share this machine's disk, so nothing is copied. Throws if the job cannot see the fleet's folder. */
async function openFileSync(host: SlurmHost, connection: Connection): Promise<FileSync> {
  const { root, worker } = connection.context;
  const [node, sharesState] = await connection.runForText(
    `[ -e ${shellWords(fleetPaths(root).journal)} ] || uname -n; section; [ ! -w ${shellWords(privateDir(root))} ] || echo yes`,
  );
  if (node) {
    const where = `the job on ${host.name} (${oneLine(node)})`;
    throw new FleetError(`${where} cannot see the fleet's folder, ${root}. Move that to a disk that the nodes share.`);
  }
  const same = (text: string): string => text;
  const nothing = async (): Promise<void> => {};
  return {
    root,
    toRemote: same,
    toLocal: same,
    candidatesFor: (folder) => [folder],
    openWorkspace: async () => [],
    removeWorkspace: nothing,
    send: nothing,
    fetch: nothing,
    async openForSandbox(request, by) {
      const [{ openGit }, { filesOfRunner }, { cacheDirOf }] = await Promise.all([
        import("../../confine/git.ts"),
        import("../../confine/local.ts"),
        import("../../confine/machine.ts"),
      ]);
      const git = await openGit(root, request, by);
      const needed = [...git.needed, ...filesOfRunner(root, worker.id)];
      return { ...git, needed, cache: sharesState ? cacheDirOf(root, worker.id) : undefined };
    },
  };
}

/** Cancels the job, and returns a transport to a local shell, which reads what the job left on the shared disk. */
async function recoveryTransport(host: SlurmHost, context: HostContext): Promise<Transport> {
  const { carrier } = readRecoveryNotes(context.scratch);
  await cancel(context);
  if (carrier) signal(carrier, "SIGTERM");
  await pollUntil(() => !isAlive(carrier), 10_000);
  if (carrier) signal(carrier, "SIGKILL");
  return {
    ...transport(host, context),
    connect: () => spawn("/bin/sh", { env: slurmEnvironment(), cwd: "/", detached: true }),
    whileConnecting: undefined,
    // The saved pids are those of another machine, and must not be signalled here.
    prelude: `attempt=${shellWords(join(context.scratch, "far"))}; rm -f "$attempt"/*/keeper "$attempt"/*/pid "$attempt/watchdog"`,
  };
}

async function check(host: SlurmHost, programs: string[]): Promise<HostCheck> {
  const missing = programs.filter((name) => !which(name, process.env.PATH));
  if (!which("srun", process.env.PATH)) return { problem: explainRefusal(host, "ENOENT"), missing };
  const { failed, stderr } = await runSlurm("srun", [...resources(host), "--test-only", "true"]);
  if (failed) return { problem: explainRefusal(host, stderr || "the controller does not answer"), missing };
  return { problem: null, missing, confinement: programs.includes("bwrap") ? await tryConfining(host) : undefined };
}

/** Only a job can tell whether a node has bubblewrap. Returns undefined if none starts soon. */
async function tryConfining(host: SlurmHost): Promise<Trial | undefined> {
  const options = [...resources(host), "--job-name=fleet-check", "--immediate=10", "--quiet", "--chdir=/"];
  const { failed, stdout } = await runSlurm("srun", [...options, "/bin/sh", "-c", TRIAL]);
  return failed ? undefined : parseTrial(stdout);
}

/** With munge's socket a worker could submit a job, which would not be confined. Its usual place, under /run, is always hidden. */
const PRINT_MUNGE_SOCKETS = `section
{ scontrol show config; cat "\${SLURM_CONF:-/etc/slurm/slurm.conf}"; } 2>/dev/null |
  grep -iE '^ *(AuthInfo|AccountingStoragePass) *=' | grep -oE '/[^ ,]+'; :`;

export const slurm: HostKind<SlurmHost> = {
  ownDisk: () => null,
  clients: {
    programs: ["srun", "squeue", "scancel"],
    advice: "Run the fleet on a machine that can submit jobs, such as a login node.",
  },
  requiredPrograms: [],
  location({ slurm }) {
    const partition = slurm.partition ?? process.env.SLURM_PARTITION;
    return partition ? `partition ${oneLine(partition)}` : "the default partition";
  },
  check,
  transport,
  recoveryTransport,
  openFileSync,
  printOwnSecrets: () => PRINT_MUNGE_SOCKETS,
};
