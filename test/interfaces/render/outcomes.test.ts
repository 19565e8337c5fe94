import { expect, test } from "vitest";
import type { Outcome } from "../../../lib/engine/journal/events.ts";
import { abridgeFindings, type Finding } from "../../../lib/engine/journal/findings.ts";
import { latestAttempt, NO_PROGRESS } from "../../../lib/engine/journal/state.ts";
import { itemOfEntry } from "../../../lib/engine/status/feed/items.ts";
import { reportOf } from "../../../lib/engine/status/report.ts";
import { statusOf } from "../../../lib/engine/status/status.ts";
import { colorsFor } from "../../../lib/interfaces/render/colors.ts";
import { renderReport } from "../../../lib/interfaces/render/report.ts";
import { renderStatus } from "../../../lib/interfaces/render/status-table.ts";
import { footerLines } from "../../../lib/interfaces/render/transcript.ts";
import { definitionOf, modelFleet } from "../../support/fleet-model.ts";

const SECRET: Finding = { kind: "secret", file: "settings.py", detail: "it may hold a password" };
const UNTESTED: Finding = { kind: "untested-source", file: "cart.js", detail: "no test was changed" };
const IDLE: Finding = { kind: "no-changes", file: "", detail: "it changed nothing" };

const asking = (detail: string): Outcome => ({ status: "FAILED", reason: "question", detail });

type End = { outcome?: Outcome; findings?: Finding[]; message?: string; work?: object };

/** A fleet whose workers have ended in these ways. */
function fleetEnded(ends: Record<string, End>) {
  const definition = definitionOf(Object.keys(ends).map((id) => ({ id })));
  const fleet = modelFleet(definition);
  const entries = definition.workers.map((worker) => {
    const { outcome = { status: "DONE" }, findings, message = "", work } = ends[worker.id];
    fleet.start(worker);
    if (work) fleet.record({ type: "work", worker: worker.id, work });
    const { token } = latestAttempt(fleet.state, worker.id);
    const progress = { ...NO_PROGRESS, spend: [], message };
    const entry = { type: "ended", worker: worker.id, token, progress, durationMs: 0, outcome, findings };
    fleet.record(entry);
    return { ...entry, at: "2025-01-01T00:00:00Z" };
  });
  return {
    ...fleet,
    feed: () => entries.map((entry) => itemOfEntry(entry as never)?.text),
    footer: (id: string) => footerLines(latestAttempt(fleet.state, id), colorsFor({})).slice(1),
    table: (columns = 200) => renderStatus(statusOf(fleet.snapshot()), { stream: { columns } }).join("\n"),
    /** `review` stands for the first worker's report.json. */
    report(review: Finding[] = []) {
      const report = reportOf(fleet.snapshot());
      report.workers[0].review = review;
      return renderReport(report, definition);
    },
  };
}

test("status, the feed and a pane's footer count the findings", () => {
  const fleet = fleetEnded({ a: { findings: [SECRET, UNTESTED] }, b: {} });
  expect(fleet.table()).toMatch(/^model · 2\/2 done, 2 findings · .*^a +DONE \(2 findings\) .*^b +DONE {2}/ms);
  expect(fleet.feed()).toEqual(["DONE: 2 findings (secret, untested-source)", "DONE"]);
  expect(fleet.footer("a")).toEqual(["DONE · 0s · 2 findings (secret, untested-source)"]);
});

test("the report does not say Succeeded over a serious finding until it is accepted, and groups findings by kind", () => {
  const fleet = fleetEnded({ a: { findings: [UNTESTED] }, b: { findings: [IDLE, UNTESTED] } });
  expect(fleet.report()).toContain("**Finished, but 1 worker has serious findings** · 2/2 done, 3 findings");
  expect(fleet.report()).toContain(
    "### no-changes (1)\n\n- **b**: it changed nothing\n\n### untested-source (2)\n\n- **a**, `cart.js`: no test",
  );
  fleet.record({ type: "accepted", worker: "b" });
  expect(fleet.report()).toContain("**Succeeded** · 2/2 done, 3 findings");
});

test("the report has every finding of report.json, also where the journal has twenty or none", () => {
  const review = Array.from({ length: 70 }, (_, index) => ({ ...SECRET, file: `${index}.py` }));
  for (const findings of [abridgeFindings(review), undefined]) {
    const report = fleetEnded({ a: { findings } }).report(review);
    expect(report).toContain("has serious findings** · 1/1 done, 70 findings");
    expect(report.match(/^- \*\*a\*\*/gm)).toHaveLength(70);
  }
});

test("a question is shown in full with the command that answers it, and giving up is worded as such", () => {
  const question = `${"Which of these many databases? ".repeat(20)}Or <b>none</b>?`;
  const fleet = fleetEnded({ a: { outcome: asking(question) } });
  expect(fleet.table(80)).toContain("<b>none</b>?\n    fleet message ");
  expect(fleet.report()).toMatch(/\*\*Waiting for your answer\*\*.*\*\*a\*\* asks: Which.*none&lt;.*fleet message /s);
  expect(fleet.report()).not.toContain("What went wrong");

  const both = fleetEnded({
    a: { outcome: asking("Which?") },
    b: { outcome: { status: "FAILED", reason: "gave-up", detail: "no API" } },
  });
  expect(both.feed()).toEqual(["BLOCKED question: Which?", "FAILED gave-up: no API"]);
  expect([...both.footer("a"), ...both.footer("b")]).toEqual([
    "BLOCKED question · 0s",
    "It asks: Which?",
    "FAILED gave-up · 0s",
    "It gave up: no API",
  ]);
});

test("an isolated worker that changed nothing shows its answer, and no merge", () => {
  const work = { branch: "fleet/model/a", head: "1", foundation: "1", mergedInto: "all", pullRequest: null };
  const fleet = fleetEnded({ a: { work, message: "It is 42." } });
  expect(fleet.table()).toMatch(/^a +DONE .* It is 42\.$/m);
  expect(fleet.report()).toContain("- It changed nothing, so there is nothing to merge");
  expect(fleet.report()).not.toMatch(/0 commits|merged into/);
});
