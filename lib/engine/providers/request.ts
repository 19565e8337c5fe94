import { resolveLinks } from "../../system/fs/paths.ts";
import { workTreeOf } from "../../system/fs/work-tree.ts";
import { nodePath } from "../../system/process/node-path.ts";
import type { Worker } from "../definition/definition.ts";
import { fleetPaths, workerPaths } from "../journal/layout.ts";
import { withoutCallingAgent } from "./calling-agent.ts";
import type { Environment, RunRequest } from "./provider.ts";

type RunFacts = Pick<RunRequest, "scratchDir" | "budgetUsd" | "conversation">;

/** Returns the request for a run on this machine. */
export function requestFor(root: string, worker: Worker, facts: RunFacts): RunRequest {
  const cwd = resolveLinks(worker.cwd);
  const { definition, logs } = fleetPaths(root);
  return {
    ...facts,
    worker: { ...worker, cwd, add_dirs: worker.add_dirs.map(resolveLinks) },
    workTree: workTreeOf(cwd) ?? cwd,
    outputDir: resolveLinks(workerPaths(root, worker.id).output),
    protectedPaths: { files: [definition], dirs: [logs] },
    node: nodePath(),
    env: environmentOf(root, worker, process.env),
    canReadAgentFiles: true,
  };
}

export function environmentOf(root: string, worker: Worker, operator: Environment): Environment {
  const inherited = withoutCallingAgent(operator);
  const WORKER_OUTPUT_DIR = workerPaths(root, worker.id).output;
  return { ...inherited, ...worker.env, PWD: worker.cwd, FLEET_ROOT: root, WORKER_ID: worker.id, WORKER_OUTPUT_DIR };
}
