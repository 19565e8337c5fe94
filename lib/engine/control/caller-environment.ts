import { badInput } from "../../system/errors.ts";
import type { Worker } from "../definition/definition.ts";
import { agentsOf } from "../definition/fallback.ts";
import type { Fleet } from "../fleet.ts";
import { withoutCallingAgent } from "../providers/calling-agent.ts";
import { callingWorker } from "../state-dir/calling-worker.ts";
import { completeVariables, readEnvironment, refreshVariables, saveEnvironment } from "../state-dir/environment.ts";
import { privateDir } from "../state-dir/user-dirs.ts";
import { involvedIn } from "./involved.ts";
import { requirePrograms } from "./preflight.ts";
import { refusedProjects } from "./project-check.ts";

// Workers get the environment of the operator's latest command that could start one. A worker's own environment never
// replaces the operator's.

/** Saves the environment that the fleet's workers start with, and the values of `env_names` for the queued ones. */
export function handOverEnvironment(fleet: Fleet, queued: Worker[]): void {
  const { root } = fleet;
  const operators = operatorsEnvironment(fleet);
  // The values for reviewers, candidates and judges are stored with those of the worker that they belong to.
  const needVariables = queued.flatMap((worker) => {
    const env_names = [...new Set(involvedIn([worker]).flatMap((each) => each.env_names))];
    return env_names.length > 0 ? { ...worker, env_names } : [];
  });
  if (operators) {
    for (const worker of needVariables) completeVariables(root, worker, { ...process.env, ...operators });
    return;
  }
  saveEnvironment(root, withoutCallingAgent(withoutOwnVariables(fleet)));
  for (const worker of needVariables) refreshVariables(root, worker, process.env);
}

/**
 * Throws if a program that these workers or their reviewers need is not on the PATH that they will get, a variable
 * has no value, or a CLI must not start in its project.
 */
export function requireStartable(fleet: Fleet, starting: Worker[]): void {
  const workers = involvedIn(starting);
  const PATH = operatorsEnvironment(fleet)?.PATH;
  requirePrograms(fleet.root, PATH ? workers.map((worker) => ({ ...worker, env: { PATH, ...worker.env } })) : workers);
  const refused = refusedProjects(fleet.root, workers);
  if (refused.length > 0) throw badInput(refused.join("\n"));
}

/** Returns the saved environment if a worker is calling and must leave it as it is. */
function operatorsEnvironment({ root }: Fleet): NodeJS.ProcessEnv | undefined {
  const saved = callingWorker() && readEnvironment(privateDir(root));
  // A worker that has launched another fleet is the operator of that one.
  const isCallers = saved?.FLEET_ROOT === process.env.FLEET_ROOT && saved?.WORKER_ID === process.env.WORKER_ID;
  return isCallers ? undefined : saved;
}

/** A process that a worker left behind can start a fleet that is at rest, when the operator's environment is gone. */
function withoutOwnVariables(fleet: Fleet): NodeJS.ProcessEnv {
  const caller = callingWorker();
  if (caller?.root !== fleet.root) return process.env;
  const worker = fleet.pin()?.definition.workers.find(({ id }) => id === caller.id);
  const own = new Set(["WORKER_ID", "WORKER_OUTPUT_DIR", "FLEET_ROOT"]);
  for (const name of [...Object.keys(worker?.env ?? {}), ...(worker?.env_names ?? []), ...(worker?.ports ?? [])])
    own.add(name);
  for (const agent of worker ? agentsOf(worker) : []) for (const name in agent.own_provider?.env) own.add(name);
  // No worker could start without these two.
  for (const name of ["PATH", "HOME"]) own.delete(name);
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !own.has(name)));
}
