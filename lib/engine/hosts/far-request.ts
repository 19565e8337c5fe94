import { dirname, join } from "node:path";
import { FleetError } from "../../system/errors.ts";
import type { Worker } from "../definition/definition.ts";
import { fleetPaths, workerPaths } from "../journal/layout.ts";
import type { Environment, Invocation, RunRequest } from "../providers/provider.ts";
import { environmentOf } from "../providers/request.ts";
import type { Connection } from "./connection.ts";
import type { Launch } from "./far-job.ts";
import type { Disk } from "./kind.ts";
import { kindOf } from "./kinds.ts";
import { words } from "./line.ts";

/** What is known of a host once its shell has answered. */
export interface Ground {
  connection: Connection;
  disk: Disk;
  /** Of that shell. */
  env: Environment;
}

export async function surveyGround(connection: Connection): Promise<Ground> {
  const [, ...variables] = await connection.texts("environment");
  const env = Object.fromEntries(variables.map((text) => text.split(/=(.*)/s, 2)));
  const { host } = connection.route;
  return { connection, env, disk: await kindOf(host).openDisk(host, connection) };
}

type RunFacts = Pick<RunRequest, "budgetUsd" | "conversation">;

/** As `requestFor`, with the paths and the environment of the host. */
export async function farRequest(ground: Ground, local: Worker, facts: RunFacts): Promise<RunRequest> {
  const { connection, disk } = ground;
  const { host, forwarded } = connection.route;
  const folders = [local.cwd, ...local.add_dirs].map(disk.placesOf);
  const [, cwd = "", ...rest] = await connection.texts(
    [
      ...folders.map((places) => `resolve ${words(...places)}`),
      'resolve "$attempt"',
      `section; command -v node || command -v ${words(process.execPath)}; :`,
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
    env: Object.fromEntries(Object.entries(local.env).map(([key, value]) => [key, disk.toFar(value)])),
    command: Array.isArray(local.command)
      ? local.command.map(disk.toFar)
      : local.command && farCommand(ground, local.command),
  };
  const { definition, logs } = fleetPaths(disk.root);
  return {
    ...facts,
    worker,
    workTree: await workTreeThere(ground, cwd),
    outputDir: workerPaths(disk.root, worker.id).output,
    protectedPaths: { files: [definition], dirs: [logs] },
    scratchDir: join(attempt, "files"),
    node: node.trim() || null,
    env: environmentOf(disk.root, worker, { ...ground.env, ...forwarded }),
  };
}

/** With the fleet's paths as they are there. Whether one stands in quotes is not known, so it must need none. */
export function farCommand({ connection, disk }: Ground, command: string): string {
  const rewritten = disk.toFar(command);
  if (rewritten === command || !/[\s"'`$\\;&|<>()*?[{]/.test(disk.root)) return rewritten;
  const fault = `its command names a path of the fleet, which a shell on ${connection.route.host.name} would misread: ${disk.root}`;
  throw new FleetError(`${fault}. Write "$FLEET_ROOT" instead, or set a plainer "dir".`);
}

/** A mirror belongs to no repository, even under a home folder that is one. */
async function workTreeThere({ connection, disk }: Ground, cwd: string): Promise<string> {
  const top = disk.root !== connection.visit.root && `${cwd}/`.startsWith(`${disk.root}/`) ? disk.root : "/";
  const folders = [cwd];
  for (let folder = cwd; folder !== top; folder = dirname(folder)) folders.push(dirname(folder));
  const [found] = await connection.texts(
    `for path in ${words(...folders)}; do [ -e "$path/.git" ] && printf %s "$path" && break; done; :`,
  );
  return found || cwd;
}

export function launchOf({ env: inherited }: Ground, request: RunRequest, { argv, env }: Invocation): Launch {
  const all = Object.entries({ ...request.env, ...env });
  const own = all.flatMap(([name, value]) => (value === undefined || value === inherited[name] ? [] : [[name, value]]));
  return { argv, cwd: request.worker.cwd, variables: Object.fromEntries(own) };
}

/** Writes the invocation's files, and sees that its program is there. */
export async function furnishRun({ connection }: Ground, request: RunRequest, invocation: Invocation): Promise<void> {
  const writes = Object.entries(invocation.files ?? {}).map(([name, content]) => {
    const path = join(request.scratchDir, name);
    return `mkdir -p ${words(dirname(path))} && printf %s ${words(content)} >${words(path)} || exit`;
  });
  const [program] = invocation.argv;
  const missing = `${program} is not installed, or not on PATH. ${connection.route.pathAdvice}`;
  const finding = `cd ${words(request.worker.cwd)} && PATH=${words(request.env.PATH ?? "")} && command -v ${words(program)}`;
  await connection.ask([...writes, `${finding} >/dev/null || fail ${words(missing)}`].join("\n"));
}
