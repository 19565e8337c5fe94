import { isoTime, localTime } from "../../../system/text/format.ts";
import { listSome, plural, shorten } from "../../../system/text/text.ts";
import type { JournalEntry } from "../../journal/events.ts";
import type { AgentEvent } from "../../providers/agent-events.ts";
import type { FeedType } from "../constants.ts";
import { countFindings } from "../finding-text.ts";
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

export function itemOfEntry(entry: JournalEntry): FeedItem | undefined {
  const item = (worker: string | null, text: string): FeedItem => ({
    timestamp: isoTime(Date.parse(entry.at)),
    worker,
    type: "state",
    text,
  });
  const change = (worker: string, { status, reason, detail }: StatusReason): FeedItem => ({
    ...item(worker, `${status}${reason ? ` ${reason}` : ""}${detail ? `: ${detail}` : ""}`),
    status,
    reason,
  });
  switch (entry.type) {
    case "started":
      return change(entry.worker, {
        status: "RUNNING",
        reason: null,
        detail: [
          entry.attempt > 1 && `attempt ${entry.attempt}`,
          entry.fallback && `with ${entry.provider}`,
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
