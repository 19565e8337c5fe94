import { cpSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { remove } from "../../system/fs/files.ts";
import { Git } from "./git.ts";

/** Calls `use` with a git that works on a copy of the index, so that staging files does not affect the agent. */
export async function withTemporaryIndex<T>(git: Git, use: (temporary: Git) => Promise<T>): Promise<T> {
  const dir = mkdtempSync(join(tmpdir(), "fleet-index-"));
  try {
    // git compares the index's timestamp with those of the files to find the ones that it must read again.
    cpSync(await git.pathOf("index"), join(dir, "index"), { preserveTimestamps: true });
    return await use(new Git(git.dir, { ...git.env, GIT_INDEX_FILE: join(dir, "index") }));
  } finally {
    remove(dir);
  }
}
