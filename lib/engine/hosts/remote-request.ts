import { dirname, join } from "node:path";
import { FleetError } from "../../system/errors.ts";
import { inHome } from "../confine/view.ts";
import type { Worker } from "../definition/definition.ts";
import { fleetPaths, workerPaths } from "../journal/layout.ts";
import type { Invocation, RunRequest } from "../providers/provider.ts";
import { environmentOf } from "../providers/request.ts";
import { enclosing } from "./confine-enclosure.ts";
import { type HostMachine, inspectMachine } from "./confine-machine.ts";
import { refuseLinkedFolders } from "./confine-sandbox.ts";
import type { Connection } from "./connection.ts";
import type { HostInfo } from "./host-info.ts";
import { kindOf } from "./kinds.ts";
import type { Launch } from "./remote-job.ts";
import { shellWords } from "./remote-shell.ts";

export async function inspectHost(connection: Connection): Promise<HostInfo> {
  const [, ...variables] = await connection.runForText("environment");
  const env = Object.fromEntries(variables.map((text) => text.split(/=(.*)/s, 2)));
  const { host } = connection.transport;
  const { confine } = connection.context.worker;
  let inspecting: Promise<HostMachine> | undefined;
  const machine = (): Promise<HostMachine> => {
    inspecting ??= inspectMachine(connection, env);
    return inspecting;
  };
  const enclose = confine ? enclosing({ connection, env, machine }, confine) : undefined;
  return { connection, env, machine, fileSync: await kindOf(host).openFileSync(host, connection, enclose) };
}

type RunFacts = Pick<RunRequest, "budgetUsd" | "conversation" | "slashCommand">;

/** Like `requestFor`, but with the paths and the environment of the host. */
export async function remoteRequest(info: HostInfo, local: Worker, facts: RunFacts): Promise<RunRequest> {
  const { connection, fileSync } = info;
  const { host, forwardedEnv } = connection.transport;
  const folders = [local.cwd, ...local.add_dirs].map(fileSync.candidatesFor);
  if (local.confine) {
    const listed = [...local.confine.write, ...local.confine.read].map((path) => inHome(info.env, path));
    await refuseLinkedFolders(info, [...folders.flat(), ...listed]);
  }
  const [, cwd = "", ...rest] = await connection.runForText(
    [
      ...folders.map((places) => `resolve ${shellWords(...places)}`),
      'resolve "$attempt"',
      `section; command -v node || command -v ${shellWords(process.execPath)}; :`,
    ].join("\n"),
  );
  if (!cwd) {
    throw new FleetError(
      `${host.name} does not have its folder, ${folders[0]?.join(" or ")}. Make it there, or set "cwd" or "isolation".`,
    );
  }
  const [attempt = "", node = ""] = rest.splice(-2);
  const worker: Worker = {
    ...local,
    cwd,
    add_dirs: rest.map((path, index) => path || (folders[index + 1]?.[0] ?? "")),
    env: Object.fromEntries(Object.entries(local.env).map(([key, value]) => [key, fileSync.toRemote(value)])),
    command: Array.isArray(local.command)
      ? local.command.map(fileSync.toRemote)
      : local.command && remoteCommand(info, local.command),
  };
  const { definition, logs } = fleetPaths(fileSync.root);
  return {
    ...facts,
    slashCommand: facts.slashCommand && { ...facts.slashCommand, notes: fileSync.toRemote(facts.slashCommand.notes) },
    worker,
    workTree: await remoteWorkTree(info, cwd),
    outputDir: workerPaths(fileSync.root, worker.id).output,
    protectedPaths: { files: [definition], dirs: [logs] },
    scratchDir: join(attempt, "files"),
    node: node.trim() || null,
    env: environmentOf(fileSync.root, worker, { ...info.env, ...forwardedEnv }),
    canReadAgentFiles: true,
  };
}

/**
 * Replaces the fleet's paths in a shell command with those on the host. It throws if the new path needs quoting, since
 * the old one may or may not stand in quotes.
 */
export function remoteCommand({ connection, fileSync }: HostInfo, command: string): string {
  const rewritten = fileSync.toRemote(command);
  if (rewritten === command || !/[\s"'`$\\;&|<>()*?[{]/.test(fileSync.root)) return rewritten;
  const problem = `its command names a path of the fleet, which a shell on ${connection.transport.host.name} would misread: ${fileSync.root}`;
  throw new FleetError(`${problem}. Write "$FLEET_ROOT" instead, or set a plainer "dir".`);
}

/**
 * Returns the git work tree that holds `cwd` on the host. The search stops at the fleet's mirror, which may lie in a
 * home folder that is a repository.
 */
async function remoteWorkTree({ connection, fileSync }: HostInfo, cwd: string): Promise<string> {
  const top =
    fileSync.root !== connection.context.root && `${cwd}/`.startsWith(`${fileSync.root}/`) ? fileSync.root : "/";
  const folders = [cwd];
  for (let folder = cwd; folder !== top; folder = dirname(folder)) folders.push(dirname(folder));
  const [found] = await connection.runForText(
    `for path in ${shellWords(...folders)}; do { [ -e "$path/.git/HEAD" ] || { [ -f "$path/.git" ] && [ -s "$path/.git" ]; }; } && printf %s "$path" && break; done; :`,
  );
  return found || cwd;
}

/** Returns what to start, with only the variables that differ from those of the remote shell. */
export function launchOf({ env: inherited }: HostInfo, request: RunRequest, { argv, env }: Invocation): Launch {
  const all = Object.entries({ ...request.env, ...env });
  const own = all.flatMap(([name, value]) => (value === undefined || value === inherited[name] ? [] : [[name, value]]));
  return { argv, cwd: request.worker.cwd, variables: Object.fromEntries(own) };
}

/** Writes the invocation's files on the host, and throws if its program is not installed there. */
export async function installRun({ connection }: HostInfo, request: RunRequest, invocation: Invocation): Promise<void> {
  const writes = Object.entries(invocation.files ?? {}).map(([name, content]) => {
    const path = join(request.scratchDir, name);
    // An earlier run may have left a link there.
    const prepare = `mkdir -p ${shellWords(dirname(path))} && rm -f ${shellWords(path)}`;
    return `${prepare} && printf %s ${shellWords(content)} >${shellWords(path)} || exit`;
  });
  const [program] = invocation.argv;
  const missing = `${program} is not installed, or not on PATH. ${connection.transport.pathAdvice}`;
  const finding = `cd ${shellWords(request.worker.cwd)} && PATH=${shellWords(request.env.PATH ?? "")} && command -v ${shellWords(program)}`;
  await connection.run([...writes, `${finding} >/dev/null || fail ${shellWords(missing)}`].join("\n"));
}
