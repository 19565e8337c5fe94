import { resolveLinks } from "../../system/fs/paths.ts";
import { workTreeOf } from "../../system/fs/work-tree.ts";
import { nodePath } from "../../system/process/node-path.ts";
import type { Worker } from "../definition/definition.ts";
import { withProviderEnv } from "../definition/own-provider.ts";
import { valueAsText } from "../definition/templates.ts";
import { fleetPaths, workerPaths } from "../journal/layout.ts";
import { withoutCallingAgent } from "./calling-agent.ts";
import type { Environment, RunRequest } from "./provider.ts";

type RunFacts = Pick<RunRequest, "scratchDir" | "budgetUsd" | "conversation" | "slashCommand">;

/** Returns the request for a run on this machine. */
export function requestFor(root: string, given: Worker, facts: RunFacts): RunRequest {
  const worker = withProviderEnv(given, process.env.HOME);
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
  return {
    ...inherited,
    ...worker.env,
    ...valueVariables(worker),
    PWD: worker.cwd,
    FLEET_ROOT: root,
    WORKER_ID: worker.id,
    WORKER_OUTPUT_DIR,
  };
}

/** A command gets vars and its item as variables, so that no shell ever reads them as code. */
function valueVariables({ vars, group, item }: Worker): Environment {
  if (!vars) return {};
  const ofVars = Object.entries(vars).map(([name, value]) => [`FLEET_VAR_${name.toUpperCase()}`, value]);
  return { ...Object.fromEntries(ofVars), ...(group !== null && { FLEET_ITEM: valueAsText(item) }) };
}
