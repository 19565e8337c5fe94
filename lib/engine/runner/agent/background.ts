import { isAlive, type ProcessId } from "../../../system/process/process.ts";
import { processTable } from "../../../system/process/process-table.ts";
import { hasPidInSandbox } from "../../confine/inner-process.ts";
import type { Job, RemoteProcesses } from "../../hosts/executor.ts";
import type { AgentEvent } from "../../providers/agent-events.ts";
import { startsBackgroundJob } from "../../providers/call-kinds.ts";
import type { AttemptContext } from "../attempt/context.ts";
import { processesOfAgent } from "../process/agent-process.ts";

/** Follows the commands that one run of an agent has put in the background. */
export interface BackgroundWatch {
  note(event: AgentEvent): void;
  /** Whether the CLI has a task that it will wait for after its result. */
  hasAwaitedTask(): boolean;
  /** Returns the commands that were running at the end. Call it after the CLI's result, before its processes are ended. */
  close(): string[];
}

const POLL_MS = 100;

export function watchBackground(
  job: Job,
  { token, worker }: Pick<AttemptContext, "token" | "worker">,
  hasResult: () => boolean,
): BackgroundWatch {
  let awaited: string[] = [];
  /** The commands that the CLI runs in the background, and kills when it exits. */
  const byPid = new Map<number, string>();
  const withAmpersand: string[] = [];
  const hidden: ProcessId[] = [];
  let timer: NodeJS.Timeout | undefined;
  /** On a host, the commands that a call may have ended since the host last reported on them. */
  const inDoubt = new Set<number>();
  let isAskingHost = false;
  let callsEnded = 0;

  const isRunning = (pid: number): boolean =>
    worker.confine ? hasPidInSandbox(processesOfAgent(token), pid) : processTable.one(pid) !== undefined;

  /** A command that is gone before the CLI has printed its result was not ended by the CLI's exit. */
  function dropEnded(): void {
    const gone = [...byPid.keys()].filter((pid) => !isRunning(pid));
    if (gone.length === 0) return;
    job.drain();
    if (!hasResult()) for (const pid of gone) byPid.delete(pid);
  }

  /** Does the same for a host, which answers each time that its output is read. */
  async function dropEndedOn(host: RemoteProcesses): Promise<void> {
    for (isAskingHost = true; byPid.size > 0 && !hasResult(); ) {
      const [pids, callsBefore] = [[...byPid.keys()], callsEnded];
      const existing = await host.existing(pids);
      for (const pid of pids) {
        if (!existing.includes(pid) && !hasResult()) byPid.delete(pid);
        if (existing.includes(pid) && callsEnded === callsBefore) inDoubt.delete(pid);
      }
    }
    isAskingHost = false;
  }

  function noteOnHost(event: AgentEvent, host: RemoteProcesses): void {
    if (event.type === "background" && !isAskingHost) void dropEndedOn(host);
    if (event.type !== "call-ended") return;
    callsEnded++;
    for (const pid of byPid.keys()) inDoubt.add(pid);
  }

  function noteHere(event: AgentEvent): void {
    if (event.type === "background") timer ??= setInterval(dropEnded, POLL_MS).unref();
    // The call may have killed a command, and the answer may follow before the next poll.
    if (event.type === "call-ended" && byPid.size > 0) setImmediate(dropEnded);
  }

  return {
    note(event) {
      if (event.type === "awaited-tasks") awaited = event.commands;
      if (event.type === "call-ended" && startsBackgroundJob(event)) {
        withAmpersand.push(event.subject);
        hidden.push(...(job.hiddenJobsOf?.(event.subject) ?? []));
      }
      if (event.type === "background") byPid.set(event.pid, event.command);
      if (job.remoteProcesses) noteOnHost(event, job.remoteProcesses);
      else noteHere(event);
    },
    hasAwaitedTask: () => awaited.length > 0,
    close() {
      clearInterval(timer);
      for (const pid of inDoubt) byPid.delete(pid);
      const reported = [...awaited, ...byPid.values()];
      byPid.clear();
      if (withAmpersand.length === 0) return reported;
      const left = job.id
        ? orphanedJobs(token, job.id.pid, hidden).map((pid) => processTable.commandOf(pid))
        : job.remoteProcesses?.leftByShells();
      const jobs = (left ?? []).map((args) => commandThatStarted(args, withAmpersand));
      return [...new Set([...reported, ...jobs])];
    },
  };
}

/**
 * Returns the processes that a shell started with `&` and left behind. They are still in the group of that shell, which has
 * exited. The CLI's helpers are in the CLI's group, and a daemon, such as that of a build tool, leads a group of its own.
 * A helper that is ending together with the CLI may be gone by the time that its group is looked up.
 */
function orphanedJobs(token: string, cliPid: number, hidden: ProcessId[]): number[] {
  return [...processesOfAgent(token), ...hidden.filter(isAlive).flatMap(({ pid }) => processTable.one(pid) ?? [])]
    .filter(({ pid, group }) => group !== cliPid && group !== pid && !processTable.one(group) && processTable.one(pid))
    .map(({ pid }) => pid);
}

/** Returns the command that has the most of the process's arguments in it, or the latest of several. */
function commandThatStarted(args: string, commands: string[]): string {
  const words = args.split(/[\s/]+/).filter(Boolean);
  const score = (command: string): number => words.filter((word) => command.includes(word)).length;
  return commands.reduce((best, command) => (score(command) >= score(best) ? command : best));
}
