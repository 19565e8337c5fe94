import { expect, test } from "vitest";
import type { JournalEvent } from "../../../lib/engine/journal/events.ts";
import { fold } from "../../../lib/engine/journal/fold.ts";
import { emptyState, NO_PROGRESS } from "../../../lib/engine/journal/state.ts";
import { TicketHistory } from "../../../lib/features/tickets/sync/history.ts";

function milestonesOf(id: string, events: object[]): string[] {
  const [history, state] = [new TicketHistory(), emptyState()];
  for (const event of events as JournalEvent[]) {
    fold(state, { ...event, at: "2025-01-01T00:00:00Z" });
    history.add(event, state);
  }
  return history.events.flatMap(({ worker, milestone }) => (worker === id ? milestone : []));
}

const ids = ["g.a", "g.b"];
const expanded = { type: "expanded", worker: "g", members: ids.map((id) => ({ id, key: id, item: id })), queued: ids };
const attempt = (worker: string, status: string, work?: object): object[] => [
  { type: "started", worker, token: worker, attempt: 1, runner: null },
  ...(work ? [{ type: "work", worker, work: { head: "new", foundation: "old", pullRequest: null, ...work } }] : []),
  { type: "ended", worker, token: worker, progress: NO_PROGRESS, outcome: { status, reason: "exit-code" } },
];

test.each([
  ["all are done", attempt("g.b", "DONE"), ["started", "done"]],
  ["one is still to run", [], ["started"]],
  ["one has failed", attempt("g.b", "FAILED"), ["started", "failed"]],
  ["some work is not merged", attempt("g.b", "DONE", { mergedInto: null }), ["started"]],
  ["all work is merged", attempt("g.b", "DONE", { mergedInto: "main" }), ["started", "merged"]],
])("the ticket of a group follows its members when %s", (_, last, expected) => {
  expect(milestonesOf("g", [expanded, ...attempt("g.a", "DONE"), ...last])).toEqual(expected);
});

test("a ticket hears of a failure without an attempt, and is not closed by a skip", () => {
  const decided = (outcome: object): object[] => [{ type: "decided", worker: "a", outcome }];
  expect(milestonesOf("a", decided({ status: "FAILED", reason: "max-items", detail: "" }))).toEqual(["failed"]);
  expect(milestonesOf("a", decided({ status: "DONE", skipped: "why" }))).toEqual([]);
});
