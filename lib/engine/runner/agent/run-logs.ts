import type { Job, PreparedRun } from "../../hosts/executor.ts";
import type { Outcome } from "../../journal/events.ts";
import type { AgentEvent } from "../../providers/agent-events.ts";
import type { Provider, RecordParser } from "../../providers/provider.ts";
import { onlySince } from "../../streams/log-spend.ts";
import { bothParsers } from "../../streams/reader.ts";
import type { RunContext, Tally } from "../../streams/tally.ts";
import { followSessionLog, type SessionLogListener } from "./session-log.ts";
import { followSubAgents } from "./sub-agents.ts";
import { watchUsage } from "./unmetered.ts";
import { followUsageFile } from "./usage-file.ts";

/** Follows the usage of one run that is not on its stdout. */
export interface RunLogs {
  /** Call this with each event before it is tallied. */
  note(event: AgentEvent): void;
  /** Reads what is new in the session log. */
  catchUp(): void;
  /** Reads the rest. Call it after the agent has exited. */
  close(): void;
}

interface LoggedRun extends Pick<PreparedRun, "sessionLog" | "savedLog"> {
  provider: Provider;
  job: Job;
  beganAt: number;
  scratch: string;
  runContext: RunContext;
  tally: Tally;
  /** Reads tool calls from the session log. */
  parseCalls: RecordParser | undefined;
}

export function followRunLogs(
  run: LoggedRun,
  listener: Omit<SessionLogListener, "onEvent"> & {
    onEvent(event: AgentEvent): void;
    onUnmetered(outcome: Outcome): void;
  },
): RunLogs {
  const { provider, beganAt, tally, sessionLog: source } = run;
  const earlierConversation = run.runContext.before.conversation;
  const conversation = (): string | null => tally.conversation ?? earlierConversation;

  function parserOf({ log, offset }: NonNullable<typeof source>): RecordParser {
    const parse = bothParsers(log.parse, run.parseCalls);
    // If the log of a continued conversation is found only now, the time must tell where this run begins in it.
    return earlierConversation !== null && offset === 0 ? onlySince(beganAt, parse) : parse;
  }

  /** A session log with no response in it shows that nothing was spent. Without one, the spend is unknown. */
  function catchUp(): void {
    if (sessionLog?.catchUp() && !tally.hasAnswered) tally.meter.hasUsage = true;
  }

  function readLog(): boolean {
    catchUp();
    return sessionLog?.isPresent() ?? false;
  }

  const usage = watchUsage({ provider, isLocal: run.job.id !== null, readLog, onUnmetered: listener.onUnmetered });
  const subAgents = followSubAgents(run.savedLog, { beganAt, conversation }, listener);
  const sessionLog =
    source && followSessionLog({ ...source, log: { ...source.log, parse: parserOf(source) }, conversation }, listener);
  const usageFile = provider.hasUsageFile ? followUsageFile(run.scratch, listener) : undefined;
  return {
    note(event) {
      usage.note(event);
      if (event.type === "sub-agent-started") subAgents?.start();
      // A response that was read after the totals that include it would be counted twice.
      if (event.type === "totals") subAgents?.catchUp();
    },
    catchUp,
    close() {
      catchUp();
      subAgents?.catchUp();
      for (const follower of [sessionLog, subAgents, usage, usageFile]) follower?.close();
    },
  };
}
