import { existsSync, fdatasyncSync, fstatSync } from "node:fs";
import { FleetError, unlessCode } from "../../system/errors.ts";
import { appendRecords, jsonLines } from "../../system/fs/append.ts";
import { chunksOfOpen, MISSING, makeDir, readOpenRange, stampOf, withFile } from "../../system/fs/files.ts";
import { withLock } from "../../system/fs/lock.ts";
import { isoTime } from "../../system/text/format.ts";
import { MAX_LINE_BYTES, splitLines } from "../../system/text/lines.ts";
import { newToken } from "../../system/text/text.ts";
import {
  appendUnlessRolledBack,
  removeJournalCopy,
  restoreJournal,
  withTrueJournal,
} from "../state-dir/journal-copy.ts";
import { parseEntry } from "./entry-shapes.ts";
import { JOURNAL_VERSIONS, type JournalEntry, type JournalEvent } from "./events.ts";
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
const MAX_RESTORES = 20;

/** A fleet's logs/events.jsonl, and the state that its entries add up to. Each read parses only the new entries. */
export class Journal {
  readonly path: string;
  /** Called for each entry that `read` finds, with the state after it. That state is valid only during the call. */
  onEntry?: (entry: JournalEntry, state: FleetState) => void;
  #state = emptyState();
  /** Set while `#state` has not been returned to anyone, and may therefore still change. */
  #next: NextState | undefined;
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
    this.catchUp();
    this.#next = undefined;
    return this.#state;
  }

  /**
   * Reads the new entries, and returns whether the fleet still has a journal. It is cheaper than `read`, since a state
   * that nobody has seen need not be copied before the next entries are added.
   */
  catchUp(): boolean {
    const stamp = stampOf(this.path);
    if (stamp !== this.#stamp) {
      withTrueJournal(this.root, (fd) => {
        if (fd === undefined || !this.#isStillTheSame(fd)) this.#startOver();
        if (fd !== undefined) this.#readNewEntries(fd);
      });
      this.#stamp = stamp;
    }
    return this.#state.id !== null;
  }

  /** Whether the fleet has a journal. One that a git command has just deleted still counts. */
  exists(): boolean {
    return withTrueJournal(this.root, (fd) => fd !== undefined);
  }

  /** With `only`, the bookmark holds just that worker, so that its size does not grow with the fleet. */
  bookmark(only?: string): Bookmark {
    this.#next = undefined;
    const record = only === undefined ? undefined : this.#state.workers.get(only);
    const workers: Bookmark["state"]["workers"] =
      only === undefined ? [...this.#state.workers] : record ? [[only, record]] : [];
    return {
      offset: this.#offset,
      tail: this.#tail,
      state: { ...this.#state, workers, ...(only !== undefined && { groups: [], judges: [] }) },
    };
  }

  /** Creates the file. `history` is what happened in the folder before it had a journal. */
  begin(history: JournalEntry[]): void {
    const header = { at: isoTime(Date.now()), type: "journal", version: JOURNAL_VERSIONS.first, id: newToken() };
    removeJournalCopy(this.root);
    appendRecords(this.path, "a+", [header, ...history]);
    this.#hasUnsyncedWrites = true;
  }

  /**
   * Call this inside `withLock` if the events depend on the state. A runner's report on its own attempt needs no lock.
   */
  append(...events: JournalEvent[]): void {
    const at = isoTime(Date.now());
    const entries = events.map((event) => ({ at, ...event }));
    this.#appendLines(jsonLines(entries));
  }

  /** Restores the file if it was rolled back, and returns whether it was. `append` calls this itself. */
  restore(): boolean {
    if (!restoreJournal(this.root)) return false;
    // If it was rolled back again at once, the next restore adds this entry.
    appendUnlessRolledBack(this.root, jsonLines([{ at: isoTime(Date.now()), type: "restored" }]));
    return true;
  }

  /** Runs `action` on the latest state, under the fleet's lock. What it appends is on disk when this returns. */
  async withLock<T>(action: (state: FleetState) => T | Promise<T>): Promise<T> {
    // The lock lies beside the journal, and `git clean -x` deletes their folder.
    if (!existsSync(fleetPaths(this.root).logs)) this.restore();
    const result = await withLock(fleetPaths(this.root).lock, () => action(this.read()));
    if (this.#hasUnsyncedWrites) unlessCode(MISSING, () => withFile(this.path, "r", fdatasyncSync));
    this.#hasUnsyncedWrites = false;
    return result;
  }

  /** `withLock` needs this folder, which a fleet that never ran does not have. */
  createFolder(): void {
    makeDir(fleetPaths(this.root).logs);
  }

  #appendLines(lines: string): void {
    for (let tries = 1; !appendUnlessRolledBack(this.root, lines); tries++) {
      if (tries === MAX_RESTORES) throw new FleetError(`${this.path} keeps being replaced by another program.`);
      this.restore();
    }
    this.#hasUnsyncedWrites = true;
  }

  #startOver(): void {
    this.#state = emptyState();
    this.#next = undefined;
    this.#offset = 0;
  }

  #readNewEntries(fd: number): void {
    const { size } = fstatSync(fd);
    // If an entry throws, the next call starts over, so that no entry is added twice.
    const next = this.#next ?? nextState(this.#state);
    const offset = this.#offset;
    this.#startOver();
    const lines = splitLines((line) => this.#apply(parseEntry(line), next), offset);
    for (const chunk of chunksOfOpen(fd, offset, size)) lines.push(chunk);
    const isShort = size - lines.offset <= MAX_LINE_BYTES;
    const rest = readOpenRange(fd, lines.offset, isShort ? size : lines.offset);
    // An entry that lacks only its line break counts, since the next append adds it.
    const unterminated = rest.length > 0 ? parseEntry(String(rest)) : undefined;
    this.#apply(unterminated, next);
    this.#offset = lines.offset + (unterminated ? rest.length : 0);
    this.#state = next.state;
    this.#next = next;
    this.#tail = readOpenRange(fd, this.#offset - TAIL_BYTES, this.#offset).toString("latin1");
  }

  #apply(entry: JournalEntry | undefined, next: NextState): void {
    if (!entry) return;
    if (entry.type === "journal" && entry.version > JOURNAL_VERSIONS.latest) {
      throw new FleetError(
        `${this.path} has format version ${entry.version}, and this release reads up to version ${JOURNAL_VERSIONS.latest}. ` +
          "Upgrade tmux-fleet to open it.",
      );
    }
    next.apply(entry);
    this.onEntry?.(entry, next.state);
  }

  /** Returns false if the file was truncated or replaced, or if a last line that seemed complete has grown. */
  #isStillTheSame(fd: number): boolean {
    if (this.#offset === 0) return true;
    const text = readOpenRange(fd, this.#offset - TAIL_BYTES, this.#offset + 1).toString("latin1");
    return this.#tail.endsWith("\n") ? text.startsWith(this.#tail) : [this.#tail, `${this.#tail}\n`].includes(text);
  }
}
