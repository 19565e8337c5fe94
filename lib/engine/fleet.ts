import { FleetError } from "../system/errors.ts";
import { sizeOf, stampOf } from "../system/fs/files.ts";
import type { Vars, WorkerGraph } from "./definition/definition.ts";
import type { JournalEntry } from "./journal/events.ts";
import { type Bookmark, Journal } from "./journal/journal.ts";
import type { FleetPaths } from "./journal/layout.ts";
import { fleetPaths } from "./journal/layout.ts";
import { stateAfter } from "./journal/next-state.ts";
import { emptyState, type FleetState } from "./journal/state.ts";
import { withMembers, withoutMembers } from "./scheduler/members.ts";
import { readCache, writeCache } from "./state-dir/cache.ts";
import { type Pin, pinPath, readPin } from "./state-dir/pin.ts";
import { readUnpinned, schemaFilesDiffer } from "./state-dir/unpinned.ts";
import type { Observed } from "./status/observe.ts";
import { observe } from "./status/observe.ts";
import { type FleetSnapshot, takeSnapshot } from "./status/snapshot.ts";

/** A bookmark is saved after this many new bytes of journal. A shorter stretch is read faster than a bookmark is. */
const BOOKMARK_BYTES = 32 << 10;

/**
 * One fleet: its paths, its journal and its pinned definition. Open it once and pass it on, since each read then costs
 * only what has changed. Reading writes nothing in the fleet's folder. The functions in control/ change a fleet.
 */
export class Fleet {
  readonly paths: FleetPaths;
  readonly journal: Journal;
  #pinned: { version: string; pin: Pin | undefined } | undefined;
  #bookmarkedOffset: number;

  /** `root` is the real path of the fleet's folder, as `locateFleet` returns it. */
  constructor(readonly root: string) {
    this.paths = fleetPaths(root);
    const isLong = sizeOf(this.paths.journal) > BOOKMARK_BYTES;
    this.journal = new Journal(root, isLong ? readCache<Bookmark>(root, "journal") : undefined);
    this.#bookmarkedOffset = this.journal.offset;
  }

  /** Returns the pinned definition with its groups' members, or undefined if the fleet was never launched at this path. */
  pin(): Pin | undefined {
    const state = this.journal.read();
    const { id } = state;
    const version = `${id} ${stampOf(pinPath(this.root))}`;
    if (this.#pinned?.version !== version) this.#pinned = { version, pin: readPin(this.root, id) };
    return this.#pinned.pin && withMembers(this.#pinned.pin, state);
  }

  /** Returns the values that `--var` has given. A fleet that was moved has no pin, and has them from its journal. */
  givenVars(): Vars | undefined {
    const pin = this.pin();
    return pin ? pin.vars : this.journal.read().vars;
  }

  /** Returns the fleet as it is now. An attempt whose processes have all died counts as ended. */
  async snapshot(): Promise<FleetSnapshot> {
    const pin = this.pin() ?? (await readUnpinned(this.root, this.givenVars()));
    if (this.journal.read().id === null) return takeSnapshot(this.root, pin, await this.state(pin.definition));
    const { state, isSupervised } = this.#observe();
    // A command may have pinned more workers since the pin was read above.
    const latest = this.pin() ?? pin;
    const snapshot = takeSnapshot(this.root, latest, state, isSupervised);
    const isEdited = snapshot.fileDiffers || schemaFilesDiffer(latest.definition);
    return { ...snapshot, current: isEdited ? await this.#edited(latest) : latest };
  }

  /** Returns what fleet.json says now. If it is broken, which "Needs you" shows as a difference, the pin has to do. */
  async #edited(pin: Pin): Promise<Pin> {
    try {
      return { ...(await readUnpinned(this.root, pin.vars)), sources: withoutMembers(pin).sources };
    } catch (error) {
      if (error instanceof FleetError) return pin;
      throw error;
    }
  }

  /** Returns the state of a snapshot. `definition` names the workers to look for in a folder that has no journal. */
  async state(definition: WorkerGraph): Promise<FleetState> {
    if (this.journal.read().id !== null) return this.#observe().state;
    return { ...stateAfter(emptyState(), await this.history(definition)), id: null, completion: "none" };
  }

  /** Returns the entries that the streams imply, for a folder that has no journal. */
  async history(definition: WorkerGraph): Promise<JournalEntry[]> {
    const { historyFromStreams } = await import("./status/history.ts");
    return historyFromStreams(this.root, definition);
  }

  #observe(): Observed {
    if (Math.abs(this.journal.offset - this.#bookmarkedOffset) >= BOOKMARK_BYTES) {
      writeCache(this.root, "journal", this.journal.bookmark());
      this.#bookmarkedOffset = this.journal.offset;
    }
    return observe(this.journal);
  }
}
