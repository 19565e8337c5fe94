import {
  chmodSync,
  closeSync,
  constants,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { codeOf, messageOf, unlessCode } from "../errors.ts";

/** The codes that say that nothing is at a path. The readers below throw on any other, such as EACCES or EIO. */
export const MISSING = ["ENOENT", "ENOTDIR", "ENAMETOOLONG", "ERR_INVALID_ARG_VALUE"];

export const readTextIfAny = (path: string): string | undefined =>
  unlessCode(MISSING, () => readFileSync(path, "utf8"));

export const statIfAny = (path: string): Stats | undefined =>
  unlessCode(MISSING, () => statSync(path, { throwIfNoEntry: false }));

export const sizeOf = (path: string): number => statIfAny(path)?.size ?? 0;

/** Returns a string that changes whenever the file does, and is empty for a missing file. */
export function stampOf(path: string): string {
  const stats = statIfAny(path);
  return stats ? `${stats.ino} ${stats.ctimeMs} ${stats.size}` : "";
}

/** Returns the sorted names in a folder, or none if it is missing. */
export const namesIn = (dir: string): string[] => unlessCode(MISSING, () => readdirSync(dir).sort()) ?? [];

interface FoundFile {
  path: string;
  stats: Stats;
}

/** Returns up to `limit` files in a folder and its subfolders. A link, or a subfolder that is closed to us, counts as a file. */
export function filesUnder(dir: string, limit: number): FoundFile[] {
  const found: FoundFile[] = [];
  for (const path of namesIn(dir).map((name) => join(dir, name))) {
    if (found.length >= limit) break;
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (!stats) continue;
    const inside = stats.isDirectory()
      ? unlessCode(["EACCES"], () => filesUnder(path, limit - found.length))
      : undefined;
    found.push(...(inside ?? [{ path, stats }]));
  }
  return found;
}

/**
 * Makes a folder and its missing parents. Node's own `recursive` option tries for ever where the parent exists and the
 * answer is still ENOENT, as it is in /proc and in a working folder that was deleted.
 */
export function makeDir(dir: string, mode?: number): void {
  if (statIfAny(dir)?.isDirectory()) return;
  const parent = dirname(dir);
  if (parent !== dir && !statIfAny(parent)) makeDir(parent, mode);
  try {
    mkdirSync(dir, { mode });
  } catch (error) {
    if (codeOf(error) === "ENOENT")
      throw Object.assign(new Error(`no folder can be made in ${parent} (${messageOf(error)})`), { code: "ENOENT" });
    // Another process may have made it meanwhile.
    if (codeOf(error) !== "EEXIST" || !statIfAny(dir)?.isDirectory()) throw error;
  }
}

export function remove(path: string): void {
  try {
    rmSync(path, { recursive: true, force: true });
  } catch (error) {
    if (codeOf(error) !== "EACCES" || !lstatSync(path).isDirectory()) throw error;
    makeFoldersWritable(path);
    rmSync(path, { recursive: true, force: true });
  }
}

/** Some programs make their folders read-only, as Go does with its cache of modules. */
function makeFoldersWritable(dir: string): void {
  chmodSync(dir, lstatSync(dir).mode | 0o700);
  for (const entry of readdirSync(dir, { withFileTypes: true }))
    if (entry.isDirectory()) makeFoldersWritable(join(dir, entry.name));
}

/**
 * Writes a file atomically, so that a reader sees either the old content or the new. `isPrivate` keeps other users out.
 */
export function replaceFile(path: string, content: string | Buffer, { isPrivate = false, flush = false } = {}): void {
  const temporary = `${path}.${process.pid}.tmp`;
  makeDir(dirname(path), isPrivate ? 0o700 : undefined);
  try {
    writeFileSync(temporary, content, { mode: isPrivate ? 0o600 : undefined, flush });
    renameSync(temporary, path);
  } catch (error) {
    remove(temporary);
    throw error;
  }
}

/** Writes all of the bytes or throws. A single write may take only some of them, as when the disk fills up. */
export function writeAll(fd: number, bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length; ) written += writeSync(fd, bytes, written);
}

export function withFile<T>(path: string, flags: string | number, use: (fd: number) => T): T {
  const fd = openSync(path, flags);
  try {
    return use(fd);
  } finally {
    closeSync(fd);
  }
}

/** Whether some process has the named pipe open for reading. Only then does a non-blocking open for writing succeed. */
export function hasReader(pipe: string | null): boolean {
  if (pipe === null) return false;
  const open = (): boolean =>
    statSync(pipe).isFIFO() && withFile(pipe, constants.O_WRONLY | constants.O_NONBLOCK, () => true);
  // ENXIO means that nobody reads it. The pipe of another user's runner is closed to us.
  return unlessCode([...MISSING, "ENXIO", "EACCES", "EPERM"], open) ?? false;
}

/** Returns the bytes from `start` up to `end`, or fewer if the file is shorter or missing. */
export function readRange(path: string, start: number, end: number): Buffer {
  if (end <= start || !statIfAny(path)?.isFile()) return Buffer.alloc(0);
  return withFile(path, "r", (fd) => readOpenRange(fd, start, end));
}

/** The same for a file that is open. A negative `start` counts as 0. */
export function readOpenRange(fd: number, start: number, end: number): Buffer {
  const from = Math.max(0, start);
  const bytes = Buffer.allocUnsafe(Math.max(0, end - from));
  return bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, from));
}

const CHUNK_BYTES = 1 << 20;

/** Yields a file's bytes from `start` on, or nothing if it is missing. Each chunk is overwritten by the next. */
export function* chunksOf(path: string, start = 0): Generator<Buffer> {
  const stats = statIfAny(path);
  if (!stats?.isFile() || stats.size <= start) return;
  const fd = openSync(path, "r");
  try {
    yield* chunksOfOpen(fd, start, stats.size);
  } finally {
    closeSync(fd);
  }
}

/** The same for a file that is open, up to `end`. */
export function* chunksOfOpen(fd: number, start: number, end: number): Generator<Buffer> {
  const buffer = Buffer.allocUnsafe(Math.max(0, Math.min(CHUNK_BYTES, end - start)));
  for (let position = start; position < end; ) {
    const length = readSync(fd, buffer, 0, Math.min(buffer.length, end - position), position);
    if (length === 0) return;
    position += length;
    yield buffer.subarray(0, length);
  }
}

export const isDiskFull = (error: unknown): boolean => codeOf(error) === "ENOSPC" || codeOf(error) === "EDQUOT";

export const describeFailure = (error: unknown): string =>
  isDiskFull(error) ? `the disk is full (${messageOf(error)})` : messageOf(error);
