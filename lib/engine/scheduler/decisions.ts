import { oneLine, plural } from "../../system/text/text.ts";
import type { Condition, ForEach, Worker } from "../definition/definition.ts";
import { describeReference, type Reference, valueAt } from "../definition/templates.ts";
import type { FailureReason, JournalEvent, Outcome } from "../journal/events.ts";
import { type FleetState, isActive, isSkipped, outcomeOf } from "../journal/state.ts";
import { nameMembers } from "./member-names.ts";
import { canonicalJson, digestOfItem, resultIn } from "./results.ts";

// What becomes of a worker without an attempt, once its dependencies have ended: it is skipped, fails, or gets members.

export type Decision = Extract<JournalEvent, { type: "expanded" | "decided" }>;

/** Returns undefined for a worker that is simply to run. `dependencies` leaves out a group's own members. */
export function decisionFor(worker: Worker, dependencies: string[], state: FleetState): Decision | undefined {
  const { id, when, for_each, group } = worker;
  if (group !== null || worker.judges !== undefined) return undefined;
  const outcome =
    (when && unmetCondition(when, state)) ??
    (dependencies.length > 0 && dependencies.every((each) => wasSkipped(state, each))
      ? skipped("all of its dependencies were skipped")
      : undefined);
  if (outcome) return { type: "decided", worker: id, outcome };
  if (!for_each) return undefined;
  const items = itemsOf(for_each, state);
  if (!Array.isArray(items)) return { type: "decided", worker: id, outcome: items };

  const members = nameMembers(id, items, for_each.key, state);
  const queued = members.filter(({ id, item }) => isNewOrChanged(state, id, item)).map(({ id }) => id);
  return { type: "expanded", worker: id, members, queued };
}

function isNewOrChanged(state: FleetState, id: string, item: unknown): boolean {
  const record = state.workers.get(id);
  if (record?.group === undefined) return true;
  // One that is queued already stays so, and keeps the follow-up that it may have.
  if (isActive(state, id) || record.queued) return false;
  const recorded = record.fingerprint?.parts.item;
  return recorded === undefined ? !outcomeOf(record) : recorded !== digestOfItem(item);
}

const wasSkipped = (state: FleetState, id: string): boolean => isSkipped(outcomeOf(state.workers.get(id)));

const skipped = (why: string): Outcome => ({ status: "DONE", skipped: oneLine(why) });

const failed = (reason: FailureReason, detail: string): Outcome => ({
  status: "FAILED",
  reason,
  detail: oneLine(detail, 400),
});

/** Returns the field's value, or else how the worker that needs it ends. A missing result is never taken for "no". */
function fieldOf({ worker, path }: Reference, state: FleetState): { value: unknown } | Outcome {
  if (wasSkipped(state, worker)) return skipped(`${worker} was skipped`);
  const result = resultIn(state, worker);
  if (result) return { value: valueAt(result.value, path) };
  return failed(
    "bad-result",
    `it needs the result of ${worker}, which has none. Relaunch ${worker}, and then this worker`,
  );
}

function unmetCondition(condition: Condition, state: FleetState): Outcome | undefined {
  const field = fieldOf(condition.from, state);
  if ("status" in field) return field;
  const { value } = field;
  const isEmptyList = Array.isArray(value) && value.length === 0;
  const holds =
    "equals" in condition
      ? canonicalJson(value ?? null) === canonicalJson(condition.equals)
      : Boolean(value) && !isEmptyList;
  return holds ? undefined : skipped(`${describeReference(condition.from)} is ${JSON.stringify(value) ?? "missing"}`);
}

function itemsOf({ items, from, key, max_items }: ForEach, state: FleetState): unknown[] | Outcome {
  if (!from) return items ?? failed("setup", "its files were not listed. Run `fleet launch`");
  const field = fieldOf(from, state);
  if ("status" in field) return field;
  const { value: list } = field;
  const name = describeReference(from);
  if (!Array.isArray(list))
    return failed("bad-result", `${name} is not a list, but ${JSON.stringify(list) ?? "missing"}`);
  if (list.length > max_items)
    return failed("max-items", `${name} has ${plural(list.length, "item")}, and "max_items" is ${max_items}`);
  const lacking = key === null ? -1 : list.findIndex((item) => valueAt(item, key.split(".")) === undefined);
  return lacking < 0 ? list : failed("bad-result", `item ${lacking + 1} of ${name} lacks the "key", ${key}`);
}
