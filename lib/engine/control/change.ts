import { existsSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { badInput, conflict } from "../../system/errors.ts";
import { replaceFile } from "../../system/fs/files.ts";
import { withLock } from "../../system/fs/lock.ts";
import type { JsonObject } from "../../system/text/json.ts";
import type { Worker } from "../definition/definition.ts";
import { type Edit, edited } from "../definition/parse/edit.ts";
import { readWorkerIds } from "../definition/parse/load.ts";
import type { Presets } from "../definition/parse/presets.ts";
import type { Settings } from "../definition/schema/keys.ts";
import type { JournalEvent } from "../journal/events.ts";
import { Journal } from "../journal/journal.ts";
import { fleetPaths, workerPaths } from "../journal/layout.ts";
import type { FleetState } from "../journal/state.ts";
import { saveVariables } from "../state-dir/environment.ts";
import { type Pin, readPin, readPinnedFile } from "../state-dir/pin.ts";
import { createFleet, fleetFileOf } from "../state-dir/standing.ts";
import { privateDir } from "../state-dir/user-dirs.ts";
import { readDraft } from "../state-dir/validated.ts";
import { type Vet, withSources } from "./admit.ts";
import { onOperatorsPath } from "./delegation.ts";
import type { Notify } from "./operate.ts";
import { launchNotes, requirePrograms } from "./preflight.ts";
import { type Intent, setGoing } from "./set-going.ts";

export interface NewWorker {
  /** As it goes into fleet.json. Its `task` is only a title, since the prompt gets a file. */
  entry: JsonObject & { id: string };
  prompt: string;
  /** For this worker alone. Only their names are written into the fleet. */
  variables?: Record<string, string>;
}

export interface Change {
  add?: NewWorker[];
  /** New values for keys of workers that are there. */
  set?: { id: string; values: JsonObject }[];
  /** Sees the workers concerned as they would be pinned, and the state under the lock. It may throw. */
  intent?(workers: Worker[], state: FleetState, pin: Pin): { queue?: string[]; events?: JournalEvent[] };
}

/** The fleet as it is before the change. */
export interface Standing {
  /** What is pinned, or else what fleet.json says. */
  pin: Pin;
  state: FleetState;
  presets: Presets;
  /** What `config` hands down to a new worker. */
  defaults: Partial<Settings>;
  /** In fleet.json or the pin, in lower case. */
  takenIds: Set<string>;
}

type Compose = (standing: Standing) => Change | Promise<Change>;

export interface ChangeOptions {
  /** A worker's environment must not take the place of the operator's. */
  isByWorker?: boolean;
  vet?: Vet;
  /** The fleet.json to begin with where there is none. It is written only if the change is accepted. */
  blank?: object;
}

/** Many changes may stand in line, and one of them may have a repository to clone. */
const PATIENCE_MS = 600_000;

/**
 * Adds workers to a fleet, or changes some, and queues the new ones. The same edit is made to fleet.json and to the
 * pinned copy of it, so nothing else that was edited there comes into force, not even as a default.
 */
export function changeFleet(root: string, compose: Compose, options: ChangeOptions, notify: Notify): Promise<Worker[]> {
  mkdirSync(privateDir(root), { recursive: true, mode: 0o700 });
  const lock = join(privateDir(root), "edit.lock");
  return withLock(lock, () => changeUnderLock(root, compose, options, notify), { patienceMs: PATIENCE_MS });
}

async function changeUnderLock(
  root: string,
  compose: Compose,
  options: ChangeOptions,
  notify: Notify,
): Promise<Worker[]> {
  const state = new Journal(root).read();
  const pinned = readPin(root, state.id);
  const { definition: path } = fleetPaths(root);
  const blank = existsSync(path) ? undefined : options.blank;
  if (!blank && !existsSync(path)) throw badInput(`there is no ${path} to change.`);
  const onDisk = blank ? fleetFileOf(blank) : readFileSync(path);
  const basis = pinned ? readPinnedFile(root, pinned) : onDisk;
  if (!basis) throw badInput("the pinned copy of fleet.json is gone. `fleet resume` pins it again.");
  const { pin: read, presets, defaults } = readDraft(root, basis, { mayBeEmpty: true });
  const [idsOnDisk, pinnedIds] = [readWorkerIds(onDisk), readWorkerIds(basis)];
  const takenIds = new Set([...idsOnDisk, ...pinnedIds, ...state.workers.keys()].map((id) => id.toLowerCase()));

  const change = await compose({ pin: pinned ?? read, state, presets, defaults, takenIds });
  const { add = [], set = [] } = change;
  const taken = add.find(({ entry }) => takenIds.has(entry.id.toLowerCase()));
  if (taken) throw badInput(`the fleet has a worker "${taken.entry.id}" already. Choose another id.`);
  const ids = new Set([...add.map(({ entry }) => entry.id), ...set.map(({ id }) => id)]);
  const drafted = readDraft(root, edited(basis, editsFor(change, pinnedIds)), {}).pin;
  const workers = drafted.definition.workers.filter(({ id }) => ids.has(id));
  options.vet?.(drafted, pinned, workers);
  const pin = await pinWith(root, drafted, pinned, workers);
  const checked = workers.map((worker) => withVariables(worker, add));
  requirePrograms(root, options.isByWorker ? checked.map((worker) => onOperatorsPath(root, worker)) : checked);
  const file = edited(onDisk, editsFor(change, idsOnDisk));
  if (blank) createFleet(root, blank);

  const intention = (latest: FleetState, nowPinned: Pin | undefined): Intent => {
    const isUnchanged = nowPinned?.digest === pinned?.digest && readFileSync(path).equals(onDisk);
    if (!isUnchanged) throw conflict("fleet.json was changed or pinned meanwhile. Run this again.");
    const { queue = [], events } = change.intent?.(workers, latest, pin) ?? {};
    const save = (): void => saveChange(root, add, file);
    return {
      queue: [...add.map(({ entry }) => entry.id), ...queue],
      events,
      save,
      keepsEnvironment: options.isByWorker,
      isEdit: true,
    };
  };
  await setGoing(root, pin, intention, () => {});
  launchNotes(root, pin.definition, workers).forEach(notify);
  return workers;
}

/** As it will run, once the values that came with it are saved. */
function withVariables(worker: Worker, added: NewWorker[]): Worker {
  const variables = added.find(({ entry }) => entry.id === worker.id)?.variables;
  return variables ? { ...worker, env: { ...worker.env, ...variables }, env_names: [] } : worker;
}

function editsFor({ add = [], set = [] }: Change, ids: string[]): Edit[] {
  const missing = set.find(({ id }) => !ids.includes(id));
  if (missing) throw badInput(`fleet.json has no worker "${missing.id}".`);
  return [
    ...set.flatMap(({ id, values }) =>
      Object.entries(values).map(([key, value]) => ({ path: ["workers", ids.indexOf(id), key], value })),
    ),
    ...add.map(({ entry, variables = {} }) => {
      const env_names = Object.keys(variables);
      return { path: ["workers", -1], value: { ...entry, ...(env_names.length > 0 && { env_names }) } };
    }),
  ];
}

/** The other workers stay as they were pinned, even if a preset in the user's config has changed since. */
async function pinWith(root: string, drafted: Pin, pinned: Pin | undefined, workers: Worker[]): Promise<Pin> {
  if (!pinned) return withSources(root, drafted, { isLaunch: true });
  const changed = new Set(workers.map(({ id }) => id));
  const earlier = new Map(pinned.definition.workers.map((worker) => [worker.id, worker]));
  const all = drafted.definition.workers.map((worker) =>
    changed.has(worker.id) ? worker : (earlier.get(worker.id) ?? worker),
  );
  const { sources } = await withSources(root, { ...drafted, definition: { ...drafted.definition, workers } }, {});
  return {
    ...drafted,
    definition: { ...pinned.definition, workers: all, layers: drafted.definition.layers },
    sources: [...pinned.sources.filter(([id]) => !changed.has(id)), ...sources],
  };
}

function saveChange(root: string, added: NewWorker[], file: Buffer): void {
  for (const { entry, prompt, variables } of added) {
    const { dir } = workerPaths(root, entry.id);
    mkdirSync(dir, { recursive: true });
    writeFileSync(join(dir, "prompt.md"), prompt);
    if (variables && Object.keys(variables).length > 0) saveVariables(root, entry.id, variables);
  }
  replaceFile(realpathSync(fleetPaths(root).definition), file, { flush: true });
}

/** A short id from the first words of a task. */
export function idFor(task: string, takenIds: Set<string>, root?: string): string {
  const plain = task.toLowerCase().normalize();
  const words = plain.match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}]*/gu) ?? [];
  const stem = [...words.slice(0, 4).join("-")].slice(0, 28).join("").replace(/-$/, "") || "task";
  const isFree = (id: string): boolean =>
    id !== "all" && !takenIds.has(id) && !(root && existsSync(workerPaths(root, id).dir));
  let id = stem;
  for (let number = 2; !isFree(id); number++) id = `${stem}-${number}`;
  return id;
}
