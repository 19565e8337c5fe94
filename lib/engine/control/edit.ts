import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { badInput, conflict, FleetError } from "../../system/errors.ts";
import { makeDir } from "../../system/fs/files.ts";
import { withLock } from "../../system/fs/lock.ts";
import type { JsonObject } from "../../system/text/json.ts";
import { loopingTypeOf } from "../definition/dag-fleet/translate.ts";
import type { Worker } from "../definition/definition.ts";
import { type KeyNames, withKeyNames } from "../definition/diagnostics/edit-problems.ts";
import { FLEET_FILE } from "../definition/parse/digest.ts";
import { parseDocument } from "../definition/parse/document.ts";
import { editJson } from "../definition/parse/edit.ts";
import { readWorkerIds } from "../definition/parse/load.ts";
import type { Presets } from "../definition/parse/presets.ts";
import type { Settings } from "../definition/schema/keys.ts";
import { escapeTemplates } from "../definition/templates.ts";
import type { Fleet } from "../fleet.ts";
import type { JournalEvent } from "../journal/events.ts";
import type { FleetState } from "../journal/state.ts";
import { asWritten, withoutMembers } from "../scheduler/members.ts";
import { createFleetFile, fleetFileOf } from "../state-dir/new-fleet.ts";
import { type Pin, readPinnedFile } from "../state-dir/pin.ts";
import { privateDir } from "../state-dir/user-dirs.ts";
import { readDraft } from "../state-dir/validated.ts";
import type { Caller } from "./caller.ts";
import { requireAccess } from "./caller.ts";
import { requireStartable } from "./caller-environment.ts";
import type { NewWorker } from "./change.ts";
import { queue } from "./change.ts";
import { launchNotes } from "./preflight.ts";
import { transact } from "./transact.ts";
import { withSources } from "./validate.ts";

// Commands such as `spawn` add workers to a fleet or change some. The same edit is made to fleet.json and to its pinned
// copy, so that nothing else that was edited in fleet.json comes into force, not even as a default.

export interface FleetEdit {
  add?: NewWorker[];
  /** New values for keys of existing workers. */
  set?: { id: string; values: JsonObject }[];
  /** The names by which errors call the keys, if the caller knows them by other names. */
  keyNames?: KeyNames;
}

/** The fleet as it is before an edit. */
export interface Draft {
  fleet: Fleet;
  /** The pinned definition, or else what fleet.json says. */
  pin: Pin;
  pinned: Pin | undefined;
  state: FleetState;
  presets: Presets;
  /** The settings that a new worker inherits from `config`. */
  defaults: Partial<Settings>;
  /** The ids in fleet.json, the pin or the journal, in lower case. */
  takenIds: Set<string>;
  /** The content of fleet.json, and of its pinned copy. */
  files: { current: Buffer; pinned: Buffer };
  /** The fleet.json to create with the edit, if there is none yet. */
  initial: object | undefined;
}

/** Many edits may be waiting for the lock, and one of them may have a repository to clone. */
const LOCK_TIMEOUT_MS = 600_000;

/** Runs `action` while no other command edits the fleet's fleet.json. */
export function withEditLock<T>(root: string, action: () => T | Promise<T>): Promise<T> {
  makeDir(privateDir(root), 0o700);
  return withLock(join(privateDir(root), "edit.lock"), action, { timeoutMs: LOCK_TIMEOUT_MS });
}

/** Gives `action` a draft for `submitEdit`, under the edit lock. `initial` stands in for a fleet.json that is missing. */
export async function withDraft<T>(fleet: Fleet, action: (draft: Draft) => Promise<T>, initial?: object): Promise<T> {
  requireAccess(fleet);
  return withEditLock(fleet.root, () => action(openDraft(fleet, initial)));
}

function openDraft(fleet: Fleet, ifMissing: object | undefined): Draft {
  const { root, paths } = fleet;
  const state = fleet.journal.read();
  const pinned = fleet.pin();
  const exists = existsSync(paths.definition);
  const initial = exists ? undefined : ifMissing;
  if (!exists && !initial) throw badInput(`there is no ${paths.definition} to change.`);
  const current = initial ? fleetFileOf(initial) : readFileSync(paths.definition);
  const pinnedFile = pinned ? readPinnedFile(root, pinned) : current;
  if (!pinnedFile) throw badInput("the pinned copy of fleet.json is gone. `fleet resume` pins it again.");
  const { pin, presets, defaults } = readDraft(root, pinnedFile, {
    mayBeEmpty: true,
    vars: { pinned: fleet.givenVars() },
  });
  const ids = [...readWorkerIds(current), ...readWorkerIds(pinnedFile), ...state.workers.keys()];
  const takenIds = new Set(ids.map((id) => id.toLowerCase()));
  const files = { current, pinned: pinnedFile };
  return { fleet, pin: pinned ?? pin, pinned, state, presets, defaults, takenIds, files, initial };
}

/**
 * Writes and pins the edit, and queues the new workers. Returns the added and changed workers. `decide` gets those
 * with the state under the journal's lock, and returns further events or throws to refuse.
 */
export async function submitEdit(
  draft: Draft,
  caller: Caller,
  given: FleetEdit,
  decide: (state: FleetState, pin: Pin, workers: Worker[]) => JournalEvent[] = () => [],
): Promise<Worker[]> {
  const { fleet, pinned, files, takenIds } = draft;
  const edit = draft.pin.definition.workers.some(({ vars }) => vars) ? withPlainText(given) : given;
  const { add: added = [], set = [], keyNames = {} } = edit;
  const addedIds = added.map(({ entry }) => entry.id);
  const taken = addedIds.find((id) => takenIds.has(id.toLowerCase()));
  if (taken) throw badInput(`the fleet has a worker "${taken}" already. Choose another id.`);

  const ids = new Set([...addedIds, ...set.map(({ id }) => id)]);
  const drafted = readDraft(fleet.root, applyEdit(files.pinned, edit), {
    editKeyNames: keyNames,
    vars: { pinned: fleet.givenVars() },
  }).pin;
  const workers = drafted.definition.workers.filter(({ id }) => ids.has(id));
  caller.policy?.(drafted, pinned && asWritten(pinned), workers);
  const pin = await pinWith(draft, drafted, workers).catch((error: unknown) => {
    throw error instanceof FleetError ? new FleetError(withKeyNames(error.message, keyNames), error.exitCode) : error;
  });
  const asStarted = workers.map((worker) => withVariables(worker, added));
  requireStartable(fleet, asStarted);
  const fleetFile = applyEdit(files.current, edit);
  if (draft.initial) createFleetFile(fleet.root, draft.initial);

  await transact(fleet, caller, pin.definition, (state, nowPinned) => {
    if (nowPinned?.digest !== pinned?.digest || !readFileSync(fleet.paths.definition).equals(files.current))
      throw conflict("fleet.json was changed or pinned meanwhile. Run this again.");
    return { pin, edit: { fleetFile, added }, events: [...decide(state, pin, workers), ...queue(addedIds)] };
  });
  for (const note of launchNotes(fleet.root, pin.definition, asStarted)) caller.log(note);
  return workers;
}

/** A new worker's prompt may come from an agent or a ticket, so its braces are no templates. */
function withPlainText({ add = [], ...edit }: FleetEdit): FleetEdit {
  const escaped = add.map(({ entry, prompt, ...rest }) => {
    const texts = ["task", "description"].flatMap((key) => {
      const text = entry[key];
      return typeof text === "string" ? [[key, escapeTemplates(text)]] : [];
    });
    return { ...rest, entry: { ...entry, ...Object.fromEntries(texts) }, prompt: escapeTemplates(prompt) };
  });
  return { ...edit, add: escaped };
}

/** Returns the worker as it will run, once the values that came with it are saved. */
function withVariables(worker: Worker, added: NewWorker[]): Worker {
  const variables = added.find(({ entry }) => entry.id === worker.id)?.variables;
  return variables ? { ...worker, env: { ...worker.env, ...variables }, env_names: [] } : worker;
}

function applyEdit(file: Buffer, { add = [], set = [] }: FleetEdit): Buffer {
  const type = loopingTypeOf(parseDocument(file, FLEET_FILE).top);
  if (type)
    throw badInput(
      `no command adds or changes a worker of an ${type} fleet. Edit its fleet.json, or use another fleet.`,
    );
  const ids = readWorkerIds(file);
  const missing = set.find(({ id }) => !ids.includes(id));
  if (missing) throw badInput(`fleet.json has no worker "${missing.id}".`);
  return editJson(file, [
    ...set.flatMap(({ id, values }) =>
      Object.entries(values).map(([key, value]) => ({ path: ["workers", ids.indexOf(id), key], value })),
    ),
    ...add.map(({ entry, variables = {} }) => {
      const env_names = Object.keys(variables);
      return { path: ["workers", -1], value: { ...entry, ...(env_names.length > 0 && { env_names }) } };
    }),
  ]);
}

/** The other workers stay as they were pinned, even if a preset in the user's config has changed since. */
async function pinWith({ fleet, pinned: expanded }: Draft, drafted: Pin, workers: Worker[]): Promise<Pin> {
  const pinned = expanded && withoutMembers(expanded);
  if (!pinned) return withSources(fleet, drafted, "launch");
  const changed = new Set(workers.map(({ id }) => id));
  const earlier = new Map(pinned.definition.workers.map((worker) => [worker.id, worker]));
  const all = drafted.definition.workers.map((worker) =>
    changed.has(worker.id) ? worker : (earlier.get(worker.id) ?? worker),
  );
  const { sources } = await withSources(
    fleet,
    { ...drafted, definition: { ...drafted.definition, workers } },
    "continue",
  );
  return {
    ...drafted,
    definition: { ...pinned.definition, workers: all, layers: drafted.definition.layers },
    sources: [...pinned.sources.filter(([id]) => !changed.has(id)), ...sources],
  };
}
