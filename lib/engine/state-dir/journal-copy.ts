import { closeSync, constants, existsSync, fstatSync, ftruncateSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import { notFound, unlessCode } from "../../system/errors.ts";
import { appendLines } from "../../system/fs/append.ts";
import {
  chunksOfOpen,
  MISSING,
  namesIn,
  readOpenRange,
  remove,
  replaceFile,
  statIfAny,
} from "../../system/fs/files.ts";
import { timeStamp } from "../../system/text/format.ts";
import type { JsonObject } from "../../system/text/json.ts";
import { asAmount, asText, parseObject } from "../../system/text/json.ts";
import { backupPath, fleetPaths } from "../journal/layout.ts";
import { hasEnvironment } from "./environment.ts";
import { privateDir } from "./user-dirs.ts";
import { warn, warnOnFailure } from "./warnings.ts";

// A fleet's folder often lies in a repository where agents run git. If the journal was ever committed, `git stash`,
// `git reset --hard` or `git checkout` replaces it with an older version, and `git clean -x` deletes it in any case.
//
// So the state folder has a copy, which is always the start of the true journal, byte for byte. A journal that does not
// start with its copy was rolled back. Readers then read the copy, and the next writer restores the journal from it.

const PREFIX = "journal-";

/** The journal is compared with this many bytes at the end of the copy, which include the time of an entry. */
const TAIL_BYTES = 512;

/** The name holds the folder's identity, since another fleet that is later put at the same path has its own journal. */
function copyPath(root: string): string {
  const folder = statIfAny(root);
  return join(privateDir(root), `${PREFIX}${folder?.ino}-${Math.round(folder?.birthtimeMs ?? 0)}.jsonl`);
}

/** Runs `use` on the file, or on undefined if no regular file is at that path. */
function withFileIfAny<T>(path: string, flags: number, use: (fd: number | undefined) => T): T {
  const fd = statIfAny(path)?.isFile() ? unlessCode(MISSING, () => openSync(path, flags)) : undefined;
  try {
    return use(fd);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

type Comparison = "intact" | "rolled-back" | "copy-is-outdated";

function compare(root: string, journal: number | undefined, copy: number): Comparison {
  // Whoever deletes the journal of a fleet at rest, or the whole fleet, means to start over.
  if (journal === undefined)
    return hasEnvironment(root) && existsSync(fleetPaths(root).definition) ? "rolled-back" : "copy-is-outdated";
  const { size } = fstatSync(copy);
  const tail = readOpenRange(copy, size - TAIL_BYTES, size);
  if (tail.equals(readOpenRange(journal, size - TAIL_BYTES, size))) return "intact";
  // The copy is not synced to disk, so a power cut can leave zeros at its end.
  if (tail.includes(0)) return "copy-is-outdated";
  // A release that keeps no copy may have reset the fleet and begun a new journal.
  const [own, copied] = [headerOf(journal), headerOf(copy)];
  const isLater = asText(own.at) > asText(copied.at) || asAmount(own.version) > asAmount(copied.version);
  return own.type === "journal" && isLater ? "copy-is-outdated" : "rolled-back";
}

const headerOf = (fd: number): JsonObject =>
  parseObject(
    String(readOpenRange(fd, 0, 1024))
      .split("\n", 1)
      .join(),
  ) ?? {};

/** Runs `use` on the true journal, open for reading: the fleet's own, or the copy if that was rolled back. */
export function withTrueJournal<T>(root: string, use: (fd: number | undefined) => T): T {
  return withFileIfAny(fleetPaths(root).journal, constants.O_RDONLY, (journal) =>
    withCopy(root, constants.O_RDONLY, (copy) =>
      use(copy !== undefined && compare(root, journal, copy) === "rolled-back" ? copy : journal),
    ),
  );
}

/** A copy that cannot be opened, as from a sandbox, must not keep anyone from using the journal itself. */
function withCopy<T>(root: string, flags: number, use: (copy: number | undefined) => T): T {
  const path = copyPath(root);
  const copy = warnOnFailure(`open ${path}`, () => unlessCode(MISSING, () => openSync(path, flags)));
  try {
    return use(copy);
  } finally {
    if (copy !== undefined) closeSync(copy);
  }
}

/** Appends to the journal and then to its copy. Returns false, and appends nothing, if the journal must be restored. */
export function appendUnlessRolledBack(root: string, lines: string): boolean {
  const { journal: path } = fleetPaths(root);
  return withFileIfAny(path, constants.O_RDWR | constants.O_APPEND, (journal) =>
    withCopy(root, constants.O_RDWR, (copy) => {
      const comparison = copy === undefined ? undefined : compare(root, journal, copy);
      if (comparison === "rolled-back") return false;
      if (journal === undefined) throw notFound(`the fleet's journal is gone: ${path}`);
      appendLines(journal, lines);
      if (copy === undefined) return true;
      warnOnFailure(`update the copy of ${path}`, () => {
        if (comparison === "copy-is-outdated") ftruncateSync(copy);
        extendCopy(journal, copy);
      });
      // If the file was replaced during this write, another process may have restored it without these lines.
      return (
        fstatSync(journal).nlink > 0 || withTrueJournal(root, (fd) => fd !== undefined && contentOf(fd).includes(lines))
      );
    }),
  );
}

/** Needs no lock, since all processes write the same bytes at the same offsets. */
function extendCopy(journal: number, copy: number): void {
  let position = fstatSync(copy).size;
  for (const chunk of chunksOfOpen(journal, position, fstatSync(journal).size)) {
    const written = writeSync(copy, chunk, 0, chunk.length, position);
    if (written < chunk.length) throw new Error("only a part could be written");
    position += written;
  }
}

const contentOf = (fd: number): Buffer => readOpenRange(fd, 0, fstatSync(fd).size);

/** Replaces a journal that was rolled back with its copy, and returns whether it did. */
export function restoreJournal(root: string): boolean {
  const { journal: path } = fleetPaths(root);
  return withFileIfAny(path, constants.O_RDONLY, (journal) =>
    withCopy(root, constants.O_RDONLY, (copy) => {
      if (copy === undefined || compare(root, journal, copy) !== "rolled-back") return false;
      const [content, found] = [contentOf(copy), journal === undefined ? Buffer.alloc(0) : contentOf(journal)];
      // The file that was found is kept if it has anything that the copy lacks.
      if (!content.subarray(0, found.length).equals(found)) replaceFile(backupPath(path, timeStamp(Date.now())), found);
      replaceFile(path, content, { flush: true });
      warn(`${path} was rolled back or deleted, probably by a git command, and was restored from its copy`);
      return true;
    }),
  );
}

/** Creates an empty copy if there is none. The next append fills it. */
export function keepJournalCopy(root: string): void {
  const path = copyPath(root);
  if (existsSync(path)) return;
  warnOnFailure(`create ${path}`, () => {
    removeJournalCopy(root);
    replaceFile(path, "", { isPrivate: true });
  });
}

export function removeJournalCopy(root: string): void {
  const dir = privateDir(root);
  for (const name of namesIn(dir)) if (name.startsWith(PREFIX)) remove(join(dir, name));
}
