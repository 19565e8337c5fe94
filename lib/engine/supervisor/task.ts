import { badInput } from "../../system/errors.ts";
import type { Worker } from "../definition/definition.ts";
import { readPrompt } from "../definition/parse/prompt.ts";
import { valueAsText } from "../definition/templates.ts";
import type { Fingerprint } from "../journal/fingerprint.ts";
import { membersOf } from "../journal/groups.ts";
import { type FleetState, isSkipped, outcomeOf } from "../journal/state.ts";
import type { Assignment } from "../runner/attempt/assignment.ts";
import { fillForDisplay, fillGlobs, fillText } from "../scheduler/fill.ts";
import { fingerprintOf } from "../stale/fingerprint.ts";

/**
 * Returns the worker as its runner is to see it: with its templates filled, and depending on the members of a group in place
 * of the group. Throws if a template has no value.
 */
export function taskFor(root: string, worker: Worker, state: FleetState): Pick<Assignment, "worker" | "prompt"> {
  const depends_on = worker.depends_on.flatMap((id) => {
    const record = state.workers.get(id);
    if (record?.winner) return record.winner.id;
    if (record?.tally) return membersOf(state, id).map((member) => member.id);
    return isSkipped(outcomeOf(record)) ? [] : id;
  });
  if (!worker.vars) return { worker: { ...worker, depends_on } };
  if (worker.group !== null) requireFitsVariable(valueAsText(worker.item));
  const { task, description, target_files, inputs } = worker;
  return {
    prompt: fillText(readPrompt(root, worker), worker, state),
    worker: {
      ...worker,
      depends_on,
      task: task && fillForDisplay(task, worker, state),
      description: description && fillForDisplay(description, worker, state),
      target_files: fillGlobs(target_files, worker, state),
      inputs: fillGlobs(inputs, worker, state),
    },
  };
}

/** Linux starts no program that has a variable of 128 KiB or more. */
const MAX_ITEM_KB = 100;

function requireFitsVariable(item: string): void {
  if (item.includes("\0")) throw badInput("its item holds a NUL character, which FLEET_ITEM cannot");
  if (Buffer.byteLength(item) > MAX_ITEM_KB * 1000)
    throw badInput(
      `its item is larger than the ${MAX_ITEM_KB} KB that FLEET_ITEM can hold. Put it in a file, and name that`,
    );
}

/** Returns the fingerprint of the attempt that starts now. A conversation that goes on is not given the prompt again. */
export function fingerprintAtStart(root: string, declared: Worker, state: FleetState): Fingerprint | undefined {
  const { queued, fingerprint: earlier } = state.workers.get(declared.id) ?? {};
  const current = fingerprintOf(root, declared, state);
  if (!queued?.followUp?.conversation) return current;
  const isInPrompt = ([name]: [string, string]): boolean => /^(prompt|item|results|var .*)$/.test(name);
  const settings = Object.entries(current.parts).filter((part) => !isInPrompt(part));
  return (
    earlier && {
      ...current,
      parts: Object.fromEntries([...Object.entries(earlier.parts).filter(isInPrompt), ...settings]),
    }
  );
}
