import type { JsonObject } from "../../system/text/json.ts";
import type { FollowUp, JournalEvent } from "../journal/events.ts";
import type { FleetState } from "../journal/state.ts";
import { latestAttempt, outcomeOf } from "../journal/state.ts";
import { descendantsOf } from "../scheduler/order.ts";
import type { Pin } from "../state-dir/pin.ts";

/** What a verb wants done to a fleet. `transact` carries it out. */
export interface Change {
  /** To append to the journal. */
  events: JournalEvent[];
  /** The definition to pin. Workers start only after a change that has one. */
  pin?: Pin;
  /** The files to write, if that definition comes from an edit that fleet.json does not have yet. */
  edit?: FileEdit;
}

export interface FileEdit {
  /** The new content of fleet.json. */
  fleetFile: Buffer;
  added: NewWorker[];
}

export interface NewWorker {
  /** As it goes into fleet.json. Its `task` is only a title, since the prompt gets a file. */
  entry: JsonObject & { id: string };
  prompt: string;
  /** For this worker alone. Only their names are written into the fleet's folder. */
  variables?: Record<string, string>;
}

/** Returns the event that queues these workers, or none if there are no workers. */
export const queue = (workers: string[], followUp?: FollowUp): JournalEvent[] =>
  workers.length > 0 ? [{ type: "queued", workers, followUp }] : [];

export const queuedBy = ({ events }: Change): string[] =>
  events.flatMap((event) => (event.type === "queued" ? event.workers : event.type === "reopened" ? event.worker : []));

/** Whether the worker has neither started nor ended, and is not queued. */
export const isIdle = (state: FleetState, id: string): boolean =>
  !state.workers.get(id)?.queued && !latestAttempt(state, id) && !outcomeOf(state.workers.get(id));

/** Leaves out a member's own group, since queueing that would start the other members. */
export const idleDescendants = ({ definition }: Pin, state: FleetState, id: string): string[] =>
  descendantsOf(definition, id).filter((each) => isIdle(state, each) && each !== state.workers.get(id)?.group);
