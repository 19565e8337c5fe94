import type { Outcome } from "../../journal/events.ts";
import { countTokens } from "../../journal/spend.ts";
import type { AgentEvent } from "../../providers/agent-events.ts";
import type { Provider } from "../../providers/provider.ts";
import { failed } from "../../streams/outcome.ts";

/** Notices an agent that goes on working while its usage cannot be seen. */
export interface UsageWatch {
  note(event: AgentEvent): void;
  close(): void;
}

interface Watched {
  provider: Provider;
  isLocal: boolean;
  /** Reads what is new in the session log, and returns whether the file is there. */
  readLog(): boolean;
  onUnmetered(outcome: Outcome): void;
}

/** The agent may go on after one response without usage, and not after this many. */
const MAX_UNSEEN_RESPONSES = 2;

/** How long the usage may still take to arrive after that. */
const LAG_MS = { local: 2000, host: 5000 };

/** A CLI writes its session log before its first request. Without the log, Codex's stdout may not show responses at all. */
const LOG_DUE_MS = 60_000;

/** The output count that Anthropic's API gives at the start of every response. */
const PLACEHOLDER_TOKENS = 1;

export function watchUsage({ provider, isLocal, readLog, onUnmetered }: Watched): UsageWatch {
  /** The responses that have called a tool since the last usage, as the CLI tells them apart. */
  const due = new Set<string>();
  let tellsResponsesApart = false;
  /** The same count by stdout alone. It is too high if a response runs its tools one after another. */
  let rounds = 0;
  let isInRound = false;
  let timer: NodeJS.Timeout | undefined;
  let logTimer: NodeJS.Timeout | undefined;

  function close(): void {
    clearTimeout(timer);
    clearTimeout(logTimer);
    timer = undefined;
  }

  function report(hasLog: boolean): void {
    const cause = causeOf(provider, hasLog);
    onUnmetered(failed("unmetered", `its cap cannot be enforced, since ${cause}, or set "max_budget_usd" to 0`));
  }

  function requireLog(): void {
    if (!readLog()) report(false);
  }

  function judge(): void {
    const expired = timer;
    const hasLog = readLog();
    // Usage has just been read.
    if (timer !== expired) return;
    timer = undefined;
    const goesByStdout = provider.sessionLog && !(hasLog && tellsResponsesApart);
    if ((goesByStdout ? rounds : due.size) >= MAX_UNSEEN_RESPONSES) report(hasLog);
  }

  return {
    note(event) {
      if (event.type === "response" && countTokens(event.tokens) > PLACEHOLDER_TOKENS) {
        due.clear();
        rounds = 0;
        close();
        return;
      }
      if (event.type === "working" && provider.sessionLog && isLocal) logTimer ??= setTimeout(requireLog, LOG_DUE_MS);
      if (event.type === "usage-due" || (event.type === "response" && event.next === "tool" && !event.isSubAgent)) {
        due.add(event.id);
        tellsResponsesApart = true;
      }
      if (event.type === "tool" && !isInRound) rounds++;
      if (event.type === "tool" || event.type === "tool-result") isInRound = event.type === "tool";
      if (Math.max(rounds, due.size) >= MAX_UNSEEN_RESPONSES)
        timer ??= setTimeout(judge, isLocal ? LAG_MS.local : LAG_MS.host);
    },
    close,
  };
}

function causeOf({ sessionLog }: Provider, hasLog: boolean): string {
  if (!sessionLog) return "two responses came without token counts. Use a service that reports them";
  if (hasLog)
    return "its session log has no token counts for two responses. Check the CLI's version with `fleet doctor`";
  return `its session log, which has the token counts, was not found. Set ${sessionLog.variables.join(" or ")} in "env" to where the CLI keeps it`;
}
