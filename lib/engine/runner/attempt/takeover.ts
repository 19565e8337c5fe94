import { escapeFileMentions, listSome, oneLine } from "../../../system/text/text.ts";
import type { FollowUp } from "../../journal/events.ts";
import { workerPaths } from "../../journal/layout.ts";
import { sumUsd } from "../../journal/spend.ts";
import type { Attempt } from "../../journal/state.ts";
import type { AgentEvent } from "../../providers/agent-events.ts";
import { providerNamed } from "../../providers/catalog.ts";
import { ownCap } from "../../scheduler/capacity.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import { cursorAt, readNewEvents } from "../../streams/reader.ts";
import { exhaustedLimit } from "../agent/limits.ts";
import { mailText } from "../agent/mail.ts";
import type { AttemptContext } from "./context.ts";

const MAX_CALLS = 30;
const CALL_LENGTH = 200;
const MESSAGE_LENGTH = 1500;

/** Returns how the worker's next fallback is to go on, if its provider is out and it has money, turns and time left. */
export function takeoverAfter(context: AttemptContext, latest: Attempt): FollowUp | undefined {
  const { worker, fault, progress, clock, deliveredMail } = context;
  if (!fault || worker.fallback.length === 0) return undefined;
  if (clock.isPastLimit() || exhaustedLimit(worker, ownCap(latest), progress)) return undefined;

  const { message = null, takeover: earlier } = latest.followUp ?? {};
  const used = {
    usd: (earlier?.used.usd ?? 0) + sumUsd(progress.spend) + latest.delegatedUsd,
    turns: (earlier?.used.turns ?? 0) + progress.turns,
    seconds: (earlier?.used.seconds ?? 0) + Math.round(clock.elapsedMs() / 1000),
  };
  const hasWorked = progress.turns > 0 || Boolean(latest.followUp?.conversation);
  const parts = [message, ...deliveredMail.map(mailText), hasWorked && accountOfWork(context)].filter(Boolean);
  return {
    conversation: null,
    message: parts.length > 0 ? parts.join("\n\n") : null,
    takeover: { fallback: (latest.fallback ?? 0) + 1, used },
  };
}

/** Tells the next agent what this one has done, since it cannot read this conversation. */
function accountOfWork({ root, worker, facts, finalMessage }: AttemptContext): string {
  const calls: string[] = [];
  let count = 0;
  const note = (event: AgentEvent): void => {
    if (event.type !== "tool") return;
    count++;
    if (calls.push(`- ${oneLine(`${event.name} ${event.subject}`, CALL_LENGTH)}`) > MAX_CALLS) calls.shift();
  };
  const { parse, toolResultStart: skip } = providerNamed(worker.provider);
  warnOnFailure(`read what ${worker.id} has done`, () =>
    readNewEvents(workerPaths(root, worker.id).stream, parse, cursorAt(0), note, { isFinal: true, skip }),
  );
  const lines = [
    "Another agent began this task, and was cut off. Its changes are in the files. Check them, keep what is right, and finish the task.",
    facts.files_changed.length > 0 && `It changed: ${listSome(facts.files_changed, 30)}`,
    count > 0 && (count > MAX_CALLS ? `The last of its ${count} tool calls:` : "Its tool calls:"),
    ...calls,
    finalMessage && `Its last message: ${oneLine(finalMessage, MESSAGE_LENGTH)}`,
  ];
  return escapeFileMentions(lines.filter(Boolean).join("\n"));
}
