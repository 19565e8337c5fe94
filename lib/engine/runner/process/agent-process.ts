import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { statIfAny } from "../../../system/fs/files.ts";
import { resolveLinks } from "../../../system/fs/paths.ts";
import { identify, isAlive, type ProcessId, pollUntil, signal } from "../../../system/process/process.ts";
import { type ProcessEntry, processTable } from "../../../system/process/process-table.ts";
import { endTree, markedByFile, type ProcessTree, refreshMembers } from "../../../system/process/process-tree.ts";
import type { OpenFile } from "../../../system/process/system.ts";
import { processInSandbox } from "../../confine/inner-process.ts";
import type { OpenSandbox } from "../../confine/local.ts";
import { INTERRUPT_GRACE_MS } from "../../hosts/executor.ts";
import type { Invocation, Provider, RunRequest } from "../../providers/provider.ts";
import type { Exit } from "../../streams/outcome.ts";
import { type OutputPipes, withStdio } from "./pipes.ts";

export interface AgentProcess {
  id: ProcessId;
  tree: ProcessTree;
  exited: Promise<Exit>;
}

/** A variable that holds the attempt's token. Whatever the agent starts inherits it, so even a daemon can be found. */
const AGENT_MARKER = "FLEET_ATTEMPT";

/** The same kind of variable for what git, `setup` and `verify` start, which may outlive one run of the agent. */
export const STEP_MARKER = "FLEET_STEP";

/**
 * Where a process's environment is hidden, it belongs to the attempt if it writes to a file in the scratch folder, which is
 * named after the token, or if it runs in the worker's own workspace. A shared folder proves nothing.
 */
const marksAttempt =
  (token: string, workspace?: string | null) =>
  ({ path, use }: OpenFile): boolean =>
    use === "cwd"
      ? !!workspace && `${path}/`.startsWith(`${resolveLinks(workspace)}/`)
      : use === "write" && basename(dirname(path)) === token;

/** Returns the tree of all processes that the attempt with this token has started. */
export const attemptProcessTree = (token: string, agent: ProcessId | null, workspace?: string | null): ProcessTree => ({
  isMarkedBy: marksAttempt(token, workspace),
  markers: [`${AGENT_MARKER}=${token}`, `${STEP_MARKER}=${token}`],
  members: agent ? [agent] : [],
});

/** Returns the live processes that the attempt's agent has started, without those of `setup` and `verify`. */
export function processesOfAgent(token: string): ProcessEntry[] {
  const all = processTable.all();
  const byFile = markedByFile({ isMarkedBy: marksAttempt(token) }, all);
  return [...processTable.withVariable(all, `${AGENT_MARKER}=${token}`), ...byFile];
}

export function writeInvocationFiles({ files = {} }: Invocation, scratchDir: string): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(scratchDir, name)), { recursive: true, mode: 0o700 });
    writeFileSync(join(scratchDir, name), content);
  }
}

interface AgentStart {
  request: RunRequest;
  invocation: Invocation;
  prompt: string;
  token: string;
  pipes: OutputPipes;
  /** The worktree or clone, if the worker has one. */
  workspace: string | null | undefined;
  /** For a confined worker: what is started in place of the invocation's own command. */
  sandbox: Pick<OpenSandbox, "argv" | "env"> | undefined;
}

export async function startAgent(start: AgentStart): Promise<AgentProcess> {
  const { request, invocation, prompt, token, pipes, workspace, sandbox } = start;
  const { cwd } = request.worker;
  if (!statIfAny(cwd)?.isDirectory()) throw new Error(`its "cwd" is not a folder: ${cwd}`);
  const promptPath = join(request.scratchDir, "prompt");
  writeFileSync(promptPath, invocation.prompt ?? prompt);

  const [program, ...args] = (sandbox ?? invocation).argv;
  const env = { ...(sandbox?.env ?? { ...request.env, ...invocation.env }), [AGENT_MARKER]: token };
  const candidates = processTable.trackNewProcesses();
  // In its own session the agent gets no signals from the terminal, so only the runner decides how it stops.
  const child = withStdio(promptPath, pipes, (stdio) => spawn(program, args, { cwd, env, stdio, detached: true }));
  if (child.pid === undefined) {
    const [error] = (await once(child, "error")) as [NodeJS.ErrnoException];
    throw new Error(`could not start ${program}: ${error.code === "ENOENT" ? "it was not found" : error.message}`);
  }
  const id = identify(child.pid);
  return {
    id,
    tree: {
      markers: [`${AGENT_MARKER}=${token}`],
      members: [id],
      group: id.pid,
      candidates,
      isMarkedBy: marksAttempt(token, workspace),
    },
    exited: new Promise((resolve) => child.once("exit", (code, signal) => resolve({ code, signal }))),
  };
}

/** Interrupts the agent and gives it time to report what it has spent. Then ends every process in the tree. */
export async function stopAgent(agent: ProcessId | null, tree: ProcessTree, how: Provider["interrupt"]): Promise<void> {
  // Find the descendants now, because they cannot be traced to the agent after it has exited.
  refreshMembers(tree);
  if (agent) signal(processInSandbox(agent, how.target) ?? agent, how.signal, how.target);
  await pollUntil(() => !isAlive(agent), INTERRUPT_GRACE_MS);
  await endTree(tree);
}
