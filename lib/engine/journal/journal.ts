import { constants, fdatasyncSync, mkdirSync } from "node:fs";
import { FleetError } from "../../system/errors.ts";
import { appendRecords } from "../../system/fs/append.ts";
import { chunksOf, readRange, sizeOf, stampOf, withFile } from "../../system/fs/files.ts";
import { withLock } from "../../system/fs/lock.ts";
import { isoTime } from "../../system/text/format.ts";
import { MAX_LINE_BYTES, splitLines } from "../../system/text/lines.ts";
import { newToken } from "../../system/text/text.ts";
import { parseEntry } from "./entry-shapes.ts";
import { JOURNAL_VERSION, type JournalEntry, type JournalEvent } from "./events.ts";
import { fleetPaths } from "./layout.ts";
import type { NextState } from "./next-state.ts";
import { nextState } from "./next-state.ts";
import { emptyState, type FleetState, type WorkerRecord } from "./state.ts";

/** The state at an offset in the journal, as plain JSON. Reading can continue from there. */
export interface Bookmark {
  offset: number;
  /** The bytes before `offset`: they tell whether this is still the same journal. */
  tail: string;
  state: Omit<FleetState, "workers"> & { workers: [string, WorkerRecord][] };
}

const TAIL_BYTES = 96;

/** A fleet's logs/events.jsonl, and the state that its entries add up to. Each read parses only the new entries. */
export class Journal {
  readonly path: string;
  /** Called for each entry that `read` finds, with the state after it. That state is valid only during the call. */
  onEntry?: (entry: JournalEntry, state: FleetState) => void;
  #state = emptyState();
  #offset = 0;
  #tail = "";
  #stamp: string | undefined;
  #hasUnsyncedWrites = false;

  constructor(
    readonly root: string,
    bookmark?: Bookmark,
  ) {
    this.path = fleetPaths(root).journal;
    if (!bookmark) return;
    // A runner may get its bookmark from a supervisor of an earlier release, whose state lacks newer fields.
    this.#state = { ...emptyState(), ...bookmark.state, workers: new Map(bookmark.state.workers) };
    this.#offset = bookmark.offset;
    this.#tail = bookmark.tail;
  }

  get offset(): number {
    return this.#offset;
  }

  /** Returns the latest state. It never changes afterwards: new entries give a new state. */
  read(): FleetState {
    const stamp = stampOf(this.path);
    if (stamp === this.#stamp) return this.#state;
    if (!this.#isStillTheSame()) [this.#state, this.#offset] = [emptyState(), 0];
    const next = nextState(this.#state);
    const lines = splitLines((line) => this.#apply(parseEntry(line), next), this.#offset);
    for (const chunk of chunksOf(this.path, this.#offset)) lines.push(chunk);
    this.#offset = lines.offset + this.#applyUnterminatedLine(lines.offset, next);
    this.#state = next.state;
    this.#tail = this.#textAt(this.#offset - TAIL_BYTES, this.#offset);
    this.#stamp = stamp;
    return this.#state;
  }

  /** With `only`, the bookmark holds just that worker, so that its size does not grow with the fleet. */
  bookmark(only?: string): Bookmark {
    const record = only === undefined ? undefined : this.#state.workers.get(only);
    const workers: Bookmark["state"]["workers"] =
      only === undefined ? [...this.#state.workers] : record ? [[only, record]] : [];
    return { offset: this.#offset, tail: this.#tail, state: { ...this.#state, workers } };
  }

  /** Creates the file. `history` is what happened in the folder before it had a journal. */
  begin(history: JournalEntry[]): void {
    const header = { at: isoTime(Date.now()), type: "journal", version: JOURNAL_VERSION, id: newToken() };
    appendRecords(this.path, "a+", [header, ...history]);
    this.#hasUnsyncedWrites = true;
  }

  /**
   * Call this inside `withLock` if the events depend on the state. A runner's report on its own attempt needs no lock.
   */
  append(...events: JournalEvent[]): void {
    const at = isoTime(Date.now());
    const entries = events.map((event) => ({ at, ...event }));
    appendRecords(this.path, constants.O_RDWR | constants.O_APPEND, entries);
    this.#hasUnsyncedWrites = true;
  }

  /** Runs `action` on the latest state, under the fleet's lock. What it appends is on disk when this returns. */
  async withLock<T>(action: (state: FleetState) => T | Promise<T>): Promise<T> {
    const result = await withLock(fleetPaths(this.root).lock, () => action(this.read()));
    if (this.#hasUnsyncedWrites && sizeOf(this.path) > 0) withFile(this.path, "r", fdatasyncSync);
    this.#hasUnsyncedWrites = false;
    return result;
  }

  /** `withLock` needs this folder, which a fleet that never ran does not have. */
  createFolder(): void {
    mkdirSync(fleetPaths(this.root).logs, { recursive: true });
  }

  #apply(entry: JournalEntry | undefined, next: NextState): void {
    if (!entry) return;
    if (entry.type === "journal" && entry.version > JOURNAL_VERSION) {
      throw new FleetError(
        `${this.path} has format version ${entry.version}, and this release reads up to version ${JOURNAL_VERSION}. ` +
          "Upgrade tmux-fleet to open it.",
      );
    }
    next.apply(entry);
    this.onEntry?.(entry, next.state);
  }

  /** An entry that lacks only its line break counts, since the next append adds it. Returns the bytes that it takes. */
  #applyUnterminatedLine(start: number, next: NextState): number {
    const size = sizeOf(this.path);
    if (size - start > MAX_LINE_BYTES) return 0;
    const rest = readRange(this.path, start, size);
    const entry = rest.includes("\n") ? undefined : parseEntry(String(rest));
    this.#apply(entry, next);
    return entry ? rest.length : 0;
  }

  /** Returns false if the file was truncated or replaced, or if a last line that seemed complete has grown. */
  #isStillTheSame(): boolean {
    if (this.#offset === 0) return true;
    const text = this.#textAt(this.#offset - TAIL_BYTES, this.#offset + 1);
    return this.#tail.endsWith("\n") ? text.startsWith(this.#tail) : [this.#tail, `${this.#tail}\n`].includes(text);
  }

  #textAt(start: number, end: number): string {
    return readRange(this.path, Math.max(0, start), end).toString("latin1");
  }
}
