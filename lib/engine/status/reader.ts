import { sizeOf, stampOf } from "../../system/fs/files.ts";
import { isoTime } from "../../system/text/format.ts";
import type { Roster } from "../definition/definition.ts";
import { digestOf } from "../definition/parse/digest.ts";
import type { JournalEntry } from "../journal/events.ts";
import { fold } from "../journal/fold.ts";
import { type Bookmark, Journal } from "../journal/journal.ts";
import { fleetPaths } from "../journal/layout.ts";
import { abandonedAttempts, isSupervised, outcomeOfAbandoned } from "../journal/liveness.ts";
import { emptyState, type FleetState, type RunningAttempt, workedMs } from "../journal/state.ts";
import { readCache, writeCache } from "../state-dir/cache.ts";
import { followPin, type Pin } from "../state-dir/pin.ts";
import { configPath } from "../state-dir/user-dirs.ts";
import { type Look, lookAt } from "./look.ts";
import { lastSignOfLife } from "./worker-status.ts";

/** A shorter stretch of the journal is read faster than a bookmark is. */
const BOOKMARK_BYTES = 32 << 10;

/** Looks at a fleet, whoever ran it and whatever has become of its processes. It writes nothing in the folder. */
export class FleetReader {
  readonly journal: Journal;
  readonly #pin: ReturnType<typeof followPin>;
  #bookmarked: number;

  constructor(readonly root: string) {
    const isLong = sizeOf(fleetPaths(root).journal) > BOOKMARK_BYTES;
    this.journal = new Journal(root, isLong ? readCache<Bookmark>(root, "journal") : undefined);
    this.#pin = followPin(root);
    this.#bookmarked = this.journal.offset;
  }

  async look(): Promise<Look> {
    const { id } = this.journal.read();
    const pin = this.#pin(id) ?? (await this.#unpinned());
    if (id === null) return lookAt(this.root, pin, await this.state(pin.definition));
    const { state, supervised } = this.#observe();
    return lookAt(this.root, this.#pin(state.id) ?? pin, state, supervised);
  }

  /** The definition is needed only where there is no journal. */
  async state(definition: Roster): Promise<FleetState> {
    return this.journal.read().id === null ? foldAll(await this.history(definition)) : this.#observe().state;
  }

  /** What the streams tell of a folder that has no journal. */
  async history(definition: Roster): Promise<JournalEntry[]> {
    const { historyFromStreams } = await import("./history.ts");
    return historyFromStreams(this.root, definition);
  }

  #observe(): { state: FleetState; supervised: boolean } {
    this.#bookmark();
    for (;;) {
      const state = this.journal.read();
      const { position } = state;
      const abandoned = abandonedAttempts(this.root, state);
      const supervised = isSupervised(this.root, state);
      // A process that is found dead may have ended in good order since the journal was read.
      const hasDead = abandoned.length > 0 || !(supervised || state.isAtRest);
      if (!hasDead || this.journal.read().position === position)
        return { state: this.#withEnded(state, abandoned), supervised };
    }
  }

  /** For a fleet that was never launched here: fleet.json, as far as it makes sense. */
  async #unpinned(): Promise<Pin> {
    const cached = readCache<Pin>(this.root, "definition");
    if (cached?.digest === digestOf(this.root) && cached.configStamp === stampOf(configPath())) return cached;
    const { readLeniently } = await import("../state-dir/validated.ts");
    const pin = readLeniently(this.root);
    writeCache(this.root, "definition", pin);
    return pin;
  }

  #bookmark(): void {
    if (Math.abs(this.journal.offset - this.#bookmarked) < BOOKMARK_BYTES) return;
    writeCache(this.root, "journal", this.journal.bookmark());
    this.#bookmarked = this.journal.offset;
  }

  /** A copy of the state, as it will be once a command has recorded these ends. */
  #withEnded(state: FleetState, abandoned: [string, RunningAttempt][]): FleetState {
    if (abandoned.length === 0) return state;
    const copy = structuredClone(state);
    for (const [worker, attempt] of abandoned) {
      const { token, progress } = attempt;
      const at = lastSignOfLife(this.root, worker, attempt);
      const durationMs = workedMs(attempt, at);
      fold(copy, {
        at: isoTime(at),
        type: "ended",
        worker,
        token,
        progress,
        durationMs,
        outcome: outcomeOfAbandoned(attempt),
      });
    }
    return copy;
  }
}

function foldAll(entries: JournalEntry[]): FleetState {
  const state = emptyState();
  for (const entry of entries) fold(state, entry);
  return { ...state, id: null, completion: "none" };
}
