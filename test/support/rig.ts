import { existsSync, mkdtempSync, readFileSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { execa } from "execa";
import { onTestFinished } from "vitest";
import type { FleetStatus } from "../../lib/engine/status/schemas/fleet.ts";
import type { WorkerStatus } from "../../lib/engine/status/schemas/worker.ts";
import { entryPath } from "../../lib/system/package.ts";
import { isAlive, pollUntil } from "../../lib/system/process/process.ts";
import { processTable } from "../../lib/system/process/process-table.ts";
import { put } from "./files.ts";
import { removeLiveFolder } from "./live-folders.ts";
import { startScriptedModel } from "./scripted-model.ts";
import { listenForStandIns } from "./stand-ins.ts";

export type Rig = Awaited<ReturnType<typeof startRig>>;

/** The command under test: the one that FLEET_BIN names, such as an installed package's, or else the built one. */
export const FLEET_ARGV: [program: string, ...args: string[]] = [
  process.execPath,
  process.env.FLEET_BIN || entryPath("fleet"),
];

const NOBODY = 65534;

export { put };

export const read = (...parts: string[]): string => readFileSync(join(...parts), "utf8");

export const isLive = (pid: number): boolean => processTable.one(pid) !== undefined;

/** For what sends no event: the end of a process that is not our child, the content of a pane. */
export async function eventually(isSo: () => unknown): Promise<void> {
  if (!(await pollUntil(() => Boolean(isSo()), 60_000))) throw new Error(`it never came true: ${isSo}`);
}

export const journalOf = (root: string) =>
  read(root, "logs/events.jsonl")
    .split("\n")
    .flatMap((line) => {
      try {
        return JSON.parse(line);
      } catch {
        return [];
      }
    });

/** Returns the worker of each start, in order. */
export const startsOf = (root: string): string[] =>
  journalOf(root).flatMap(({ type, worker }) => (type === "started" ? worker : []));

/**
 * A machine of its own for one test: a private HOME, state folder and tmux server, and a cleared environment. `claude`
 * is a stand-in that the test drives; with `realClis`, all five are the pinned CLIs, talking to the scripted model.
 * A concurrent test passes its context's `onTestFinished` as `onFinished`.
 */
export async function startRig({ realClis = false, tmuxConf = "", onFinished = onTestFinished } = {}) {
  // Not under /tmp, which an agent's sandbox may treat as scratch space. Short, since it holds sockets.
  const dir = realpathSync(mkdtempSync(join(existsSync("/var/tmp") ? "/var/tmp" : tmpdir(), "ft-")));
  const standIns = await listenForStandIns(dir);
  const bodies: unknown[] = [];
  const model = realClis ? await startScriptedModel(({ body }) => void bodies.push(body)) : undefined;
  const env: Record<string, string> = {
    HOME: join(dir, "home"),
    PATH: [standIns.bin, dirname(process.execPath), "/usr/bin", "/bin"].join(delimiter),
    LANG: "C.UTF-8",
    ...standIns.env,
    ...model?.env,
    TMUX_TMPDIR: dir,
    // So that systemd-inhibit does not reach the login manager of the machine that runs the tests.
    DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${join(dir, "no-bus")}`,
    FLEET_HOME: join(dir, "state"),
  };
  put(join(env.HOME, ".tmux.conf"), tmuxConf);
  const user: { uid?: number; gid?: number } = {};
  const options = { env, extendEnv: false, cwd: dir, reject: false, stdin: "ignore" } as const;
  const roots: string[] = [];
  const children: ReturnType<typeof fleet>[] = [];

  /** Runs the command under test. It can be awaited, or read from while it runs. */
  function fleet(...args: string[]) {
    return fleetWith({}, ...args);
  }

  function fleetWith(overrides: { env?: Record<string, string | undefined>; cwd?: string }, ...args: string[]) {
    const [program, ...prefix] = FLEET_ARGV;
    const child = execa(program, [...prefix, ...args], {
      ...options,
      ...user,
      ...overrides,
      env: { ...env, ...overrides.env },
    });
    children.push(child as never);
    return child;
  }

  /** The stdout of a command that has to succeed. */
  async function ok(...args: string[]): Promise<string> {
    const { exitCode, stdout, stderr } = await fleet(...args);
    if (exitCode !== 0) throw new Error(`fleet ${args.join(" ")} exited with ${exitCode}:\n${stderr}\n${stdout}`);
    return stdout;
  }

  const status = async (root: string): Promise<FleetStatus> => JSON.parse(await ok("status", root, "--json"));

  /** The first status that fits, as `status --watch` reports them. */
  async function until(root: string, fits: (status: FleetStatus) => unknown): Promise<FleetStatus> {
    const watcher = fleet("status", root, "--watch", "--json");
    const giveUp = setTimeout(() => watcher.kill(), 90_000);
    let latest = "";
    try {
      for await (latest of watcher) if (fits(JSON.parse(latest)) && watcher.kill()) break;
    } finally {
      clearTimeout(giveUp);
    }
    if (latest && fits(JSON.parse(latest))) return JSON.parse(latest);
    throw new Error(`the status never fitted ${fits}:\n${latest}\n${(await watcher).stderr}`);
  }

  const workerIn = ({ workers }: FleetStatus, id: string) => workers.find((worker) => worker.id === id) as WorkerStatus;

  const tmux = (...args: string[]) => execa("tmux", ["-u", ...args], { ...options, ...user });

  /** Every runner, guard and supervisor that a journal names. */
  const fleetProcesses = () =>
    roots
      .filter((root) => existsSync(join(root, "logs/events.jsonl")))
      .flatMap(journalOf)
      .flatMap((entry) => entry?.runner ?? entry?.guard ?? entry?.supervisor ?? []);

  onFinished(async () => {
    for (const child of children) child.kill("SIGKILL");
    const processes = fleetProcesses();
    await tmux("kill-server");
    standIns.close();
    await pollUntil(() => !processes.some(isAlive), 20_000);
    await model?.close();
    await removeLiveFolder(dir);
  });

  return {
    dir,
    /** Changes reach the commands that follow. */
    env,
    fleet,
    fleetWith,
    ok,
    status,
    until,
    tmux,
    /** Only with `realClis`. */
    ledger: (tag?: string) => model?.ledger(tag) ?? [],
    requests: () => bodies.map((body) => JSON.stringify(body)),
    agent: standIns.next,
    agents: standIns.started,

    /** Writes fleet.json, and a prompt.md for each of `prompts`. An agent with neither prompt nor task gets a task. */
    write(
      definition: { workers: Record<string, unknown>[]; [key: string]: unknown },
      prompts: Record<string, string> = {},
      folder = "fleet",
    ) {
      const root = join(dir, folder);
      const workers = definition.workers.map((worker) => ({
        ...(!worker.command && { task: `Do ${worker.id}.` }),
        ...worker,
      }));
      put(join(root, "fleet.json"), JSON.stringify({ ...definition, workers }, null, 2));
      for (const [id, prompt] of Object.entries(prompts)) put(join(root, "workers", id, "prompt.md"), prompt);
      roots.push(root);
      return root;
    },

    /** If the tests run as root: gives the rig's files to an unprivileged user, who runs the commands that follow. */
    async dropPrivileges() {
      if (process.getuid?.() !== 0) return;
      await execa("chown", ["-hR", `${NOBODY}:${NOBODY}`, dir, ...(model ? [dirname(model.home)] : [])]);
      Object.assign(user, { uid: NOBODY, gid: NOBODY });
      env.SHELL = "/bin/sh";
    },

    /** Ends tmux, and waits until nobody is left to write: after the last entry there is still a lock to let go. */
    async shutDown() {
      await tmux("kill-server");
      await eventually(() => !fleetProcesses().some(isAlive));
    },

    worker: async (root: string, id: string) => workerIn(await status(root), id),

    /** Waits until the worker has this status, or fits this test. */
    async workerUntil(root: string, id: string, wanted: string | ((worker: WorkerStatus) => unknown)) {
      const fits = typeof wanted === "string" ? (worker: WorkerStatus) => worker.status === wanted : wanted;
      return workerIn(await until(root, (latest) => fits(workerIn(latest, id))), id);
    },

    /** Waits until the fleet has settled, however it went, and gives `{ id: "FAILED budget", … }`. */
    async settle(root: string): Promise<Record<string, string>> {
      const { workers }: FleetStatus = JSON.parse((await fleet("wait", root, "--json")).stdout);
      return Object.fromEntries(workers.map(({ id, status, reason }) => [id, reason ? `${status} ${reason}` : status]));
    },
  };
}
