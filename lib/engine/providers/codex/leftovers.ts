import { rmdirSync } from "node:fs";
import { join } from "node:path";
import { unlessCode } from "../../../system/errors.ts";
import { MISSING, namesIn, readTextIfAny, remove } from "../../../system/fs/files.ts";
import { readProcFile } from "../../../system/process/proc.ts";
import { processTable } from "../../../system/process/process-table.ts";
import type { RunRequest } from "../provider.ts";
import { KEPT_READ_ONLY } from "./sandbox.ts";

// On Linux the sandbox creates an empty `.git` and a few more in each writable folder, to mount them read-only. It removes
// them when the command ends, but not if it is stopped. For each such path it keeps a marker file, which is named after the
// sandbox's pid and says whether the sandbox made the folder ("synthetic") or found it.

/** Removes the empty folders that a stopped sandbox made, unless another sandbox still uses them. */
export function removeLeftovers(request: RunRequest): void {
  const { worker, workTree, outputDir, env } = request;
  if (worker.confine) {
    removeConfinedLeftovers(request);
    return;
  }
  const tmp = env.TMPDIR || "/tmp";
  const registry = join(tmp, `codex-bwrap-synthetic-mount-targets-${process.geteuid?.()}`);
  const marked = new Set(namesIn(registry));
  for (const root of new Set([workTree, worker.cwd, outputDir, ...worker.add_dirs, "/tmp", tmp])) {
    for (const path of KEPT_READ_ONLY.map((name) => join(root, name))) {
      if (marked.has(hashOf(path))) removeIfAbandoned(path, join(registry, hashOf(path)));
    }
  }
}

/**
 * The markers of a confined worker are in its private /tmp, and all the processes that they name have ended. The worker can
 * write there, so only their names are looked at.
 */
function removeConfinedLeftovers({ worker, workTree, outputDir, scratchDir }: RunRequest): void {
  const tmp = join(scratchDir, "tmp");
  const registries = namesIn(tmp).filter((name) => name.startsWith("codex-bwrap-synthetic-mount-targets-"));
  for (const root of new Set([workTree, worker.cwd, outputDir, ...worker.add_dirs])) {
    for (const path of KEPT_READ_ONLY.map((name) => join(root, name))) {
      const isMarked = registries.some((name) => namesIn(join(tmp, name, hashOf(path))).length > 0);
      if (isMarked && !isMounted(path)) unlessCode([...MISSING, "ENOTEMPTY"], () => rmdirSync(path));
    }
  }
}

function removeIfAbandoned(path: string, markerDir: string): void {
  const pids = namesIn(markerDir);
  const wasMadeBySandbox = pids.some((pid) => readTextIfAny(join(markerDir, pid))?.trim() === "synthetic");
  if (!wasMadeBySandbox || pids.some((pid) => processTable.one(Number(pid))) || isMounted(path)) return;
  unlessCode([...MISSING, "ENOTEMPTY"], () => rmdirSync(path));
  // Otherwise a folder that the user makes there later would count as the sandbox's.
  for (const pid of pids) remove(join(markerDir, pid));
}

/** A Codex with another TMPDIR has its markers elsewhere. Removing its mount point would make the path writable for it. */
function isMounted(path: string): boolean {
  const field = ` ${path.replace(/[ \t\n\\]/g, (char) => `\\${char.charCodeAt(0).toString(8).padStart(3, "0")}`)} `;
  return processTable
    .all()
    .some(({ pid }) => unlessCode(["EINVAL"], () => readProcFile(`/proc/${pid}/mountinfo`))?.includes(field));
}

/** Returns the 64-bit FNV-1a hash, with which Codex names a path's folder of markers. */
function hashOf(path: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(path)) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(16).padStart(16, "0");
}
