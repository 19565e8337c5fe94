import type { PreparedRun } from "../../hosts/executor.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import { logReader, onlySince } from "../../streams/log-spend.ts";
import type { SessionLogListener } from "./session-log.ts";

export interface SubAgentLogs {
  /** Starts to read the logs in the background. */
  start(): void;
  /** Reads what is new, if it has been started. */
  catchUp(): void;
  close(): void;
}

const POLL_MS = 250;

/**
 * Reads the logs of a run's sub-agents, which have counts that stdout lacks until the run ends. Without them the cost is
 * only late, so a failure is a warning.
 */
export function followSubAgents(
  source: PreparedRun["savedLog"],
  run: { beganAt: number; conversation(): string | null },
  { onEvent, onRead }: Omit<SessionLogListener, "onError">,
): SubAgentLogs | undefined {
  const subAgentLogs = source?.log.subAgentLogs;
  if (!source || !subAgentLogs) return undefined;
  const read = logReader(onlySince(run.beganAt, source.log.parse), onEvent);
  let path: string | undefined;
  let timer: NodeJS.Timeout | undefined;

  const catchUp = (): void => {
    const conversation = run.conversation();
    if (!timer || conversation === null) return;
    warnOnFailure(`meter the sub-agents of ${conversation}`, () => {
      path ??= source.log.locate(conversation, source.env);
      if (path) read(subAgentLogs(path));
    });
  };

  return {
    start() {
      timer ??= setInterval(() => {
        catchUp();
        onRead();
      }, POLL_MS).unref();
    },
    catchUp,
    close: () => clearInterval(timer),
  };
}
