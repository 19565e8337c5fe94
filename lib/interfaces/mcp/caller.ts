import { processTable } from "../../system/process/process-table.ts";

/** Matches the variables that identify a worker, its fleet's state folder and its tmux server. */
const WORKER_VARIABLES = /^(WORKER_ID|FLEET_(ROOT|HOME|REGISTRY_PATH)|XDG_(STATE|CONFIG)_HOME|TMUX(_TMPDIR)?)$/;

/**
 * If a worker started this server, copies that worker's variables from the nearest ancestor process that has them. Codex starts
 * a server with almost none of its environment, so the server would otherwise act as the operator.
 */
export function recognizeCallingWorker(): void {
  const { WORKER_ID, FLEET_HOME } = process.env;
  if (WORKER_ID) return;
  for (let pid = process.ppid; pid > 1; pid = processTable.one(pid)?.parent ?? 0) {
    const variables = workerVariablesOf(pid);
    if (!variables.WORKER_ID) continue;
    // A server that was given another state folder, as in a test that a worker runs, does not act for that worker.
    if (!FLEET_HOME || FLEET_HOME === variables.FLEET_HOME) Object.assign(process.env, variables);
    return;
  }
}

const workerVariablesOf = (pid: number): NodeJS.ProcessEnv =>
  Object.fromEntries(Object.entries(processTable.environmentOf(pid)).filter(([name]) => WORKER_VARIABLES.test(name)));
