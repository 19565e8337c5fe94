import { cpSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { remove } from "../../system/fs/files.ts";
import { Git } from "./git.ts";

export async function withTemporaryIndex<T>(git: Git, use: (temporary: Git) => Promise<T>): Promise<T> {
  const dir = mkdtempSync(join(tmpdir(), "fleet-index-"));
  try {
    // By the time of the index, git knows which files may have changed in the moment that it was written.
    cpSync(await git.pathOf("index"), join(dir, "index"), { preserveTimestamps: true });
    return await use(new Git(git.dir, { ...git.env, GIT_INDEX_FILE: join(dir, "index") }));
  } finally {
    remove(dir);
  }
}
