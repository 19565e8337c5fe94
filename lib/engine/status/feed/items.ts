import { isoTime, localTime } from "../../../system/text/format.ts";
import { listSome, plural, shorten } from "../../../system/text/text.ts";
import type { JournalEntry } from "../../journal/events.ts";
import type { Stage } from "../../journal/rounds.ts";
import { providerNameIn } from "../../journal/state.ts";
import type { AgentEvent } from "../../providers/agent-events.ts";
import type { FeedType } from "../constants.ts";
import { countFindings } from "../finding-text.ts";
import { describeRound, describeWinner, formatScore } from "../round-text.ts";
import type { FeedItem } from "../schemas/feed.ts";
import type { StatusReason } from "../schemas/fields.ts";
import { statusOfOutcome } from "../worker-status.ts";

const TEXT_LENGTH = 20_000;

export function itemOfEvent(event: AgentEvent, worker: string, time: number): FeedItem | undefined {
  const item = (type: FeedType, text: string): FeedItem => ({
    timestamp: isoTime(time),
    worker,
    type,
    text: shorten(text, TEXT_LENGTH),
  });
  if (event.type === "tool") return { ...item("tool", `${event.name} ${event.subject}`.trim()), tool: event.name };
  return event.type === "message" || event.type === "notice" ? item(event.type, event.text) : undefined;
}

const stateItem = ({ at }: JournalEntry, worker: string | null, text: string): FeedItem => ({
  timestamp: isoTime(Date.parse(at)),
  worker,
  type: "state",
  text,
});

const changeItem = (entry: JournalEntry, worker: string, { status, reason, detail }: StatusReason): FeedItem => ({
  ...stateItem(entry, worker, `${status}${reason ? ` ${reason}` : ""}${detail ? `: ${detail}` : ""}`),
  status,
  reason,
});

/** The next round of a loop and a pick each make an item for every worker that they concern. */
export function itemsOfEntry(entry: JournalEntry): FeedItem[] {
  if (entry.type === "repeated") {
    const detail = `it runs again, since ${entry.detail}`;
    return entry.workers.map((id) => changeItem(entry, id, { status: "PENDING", reason: null, detail }));
  }
  if (entry.type !== "picked") return [itemOfEntry(entry) ?? []].flat();
  const { worker, winner, losers } = entry;
  return [
    stateItem(entry, worker, [describeWinner(winner, null), winner.comments].filter(Boolean).join(": ")),
    ...losers.map(({ id, why }) => changeItem(entry, id, statusOfOutcome({ status: "DONE", skipped: why }))),
  ];
}

const SUBMITTED: Record<Stage, string> = {
  review: "its work goes to review",
  loop: "has done its part of the round",
  pick: "has passed its gates",
};

export function itemOfEntry(entry: JournalEntry): FeedItem | undefined {
  const item = stateItem.bind(null, entry);
  const change = changeItem.bind(null, entry);
  switch (entry.type) {
    case "submitted": {
      const { to, score } = entry.submission;
      if (score === undefined) return item(entry.worker, SUBMITTED[to]);
      return { ...item(entry.worker, `${SUBMITTED[to]}, with the score ${formatScore(score)}`), score };
    }
    case "round": {
      const { number, verdict, score } = entry.round;
      const text = shorten(describeRound(entry.round), TEXT_LENGTH);
      return { ...item(entry.worker, text), round: number, verdict, ...(score !== undefined && { score }) };
    }
    case "ruled":
      return entry.ruling.kind === "approve" ? item(entry.worker, "is approved, and only has to finish") : undefined;
    case "reopened":
      return change(entry.worker, { status: "PENDING", reason: null, detail: "it goes on where it was cut off" });
    case "undecided":
      return change(entry.worker, statusOfOutcome({ status: "FAILED", reason: "question", detail: entry.detail }));
    case "started":
      return change(entry.worker, {
        status: "RUNNING",
        reason: null,
        detail: [
          entry.attempt > 1 && `attempt ${entry.attempt}`,
          entry.fallback && `with ${providerNameIn(entry)}`,
          entry.host && `on ${entry.host}`,
        ]
          .filter(Boolean)
          .join(" "),
      });
    case "ended": {
      const status = statusOfOutcome(entry.outcome);
      const detail = [status.reason && status.detail, countFindings(entry.findings)].filter(Boolean).join(" · ");
      if (!entry.followUp) return change(entry.worker, { ...status, detail });
      return change(entry.worker, {
        status: "PENDING",
        reason: null,
        detail: `a fallback takes over, after: ${detail}`,
      });
    }
    case "expanded":
      return item(
        entry.worker,
        `has ${plural(entry.members.length, "member")}, ${entry.queued.length} of them new or changed`,
      );
    case "decided":
      return change(entry.worker, statusOfOutcome(entry.outcome));
    case "rechecked":
      return entry.kept.length > 0 ? item(null, `kept, since still current: ${listSome(entry.kept)}`) : undefined;
    case "stalled":
      return item(entry.worker, shorten(entry.why ?? "no longer waits", TEXT_LENGTH));
    case "suspended":
      return change(entry.worker, {
        status: "BLOCKED",
        reason: "usage-limit",
        detail: `until ${localTime(entry.until)}`,
      });
    case "accepted":
      return change(entry.worker, { status: "DONE", reason: "accepted", detail: "" });
    case "cancelled":
      return change(entry.worker, { status: "KILLED", reason: null, detail: "before it started" });
    case "mailed":
      return {
        ...item(entry.worker, shorten(`from ${entry.mail.from ?? "the operator"}: ${entry.mail.text}`, TEXT_LENGTH)),
        type: "message",
      };
    case "restored":
      return item(null, "the journal had been rolled back, probably by a git command, and was restored");
    case "delegated":
      return item(entry.worker, `spawned ${entry.child}`);
    case "paused":
    case "resumed":
    case "stopped":
    case "settled":
      return item(null, `fleet ${entry.type}`);
    default:
      return undefined;
  }
}
