import { existsSync, mkdtempSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { unlessCode } from "../../system/errors.ts";
import { makeDir, namesIn, remove } from "../../system/fs/files.ts";
import { which } from "../../system/process/which.ts";
import { fingerprint } from "../../system/text/text.ts";
import { stateDir } from "../state-dir/user-dirs.ts";

/** Creates a folder that appears whole or not at all, unless it exists. Another runner may be creating it too. */
export async function createOnce(dir: string, fill: (draft: string) => void | Promise<void>): Promise<string> {
  if (existsSync(dir)) return dir;
  const draft = mkdtempSync(`${dir}-`);
  try {
    await fill(draft);
    unlessCode(["ENOTEMPTY", "EEXIST"], () => renameSync(draft, dir));
    return dir;
  } finally {
    remove(draft);
  }
}

/** Returns a folder in the state folder that is named after what it holds, and so never changes. */
export function sharedFolder(content: string[], fill: (draft: string) => void): Promise<string> {
  const parent = join(stateDir(), "git");
  makeDir(parent, 0o700);
  return createOnce(join(parent, fingerprint(content.join("\0"))), fill);
}

/**
 * Returns a folder for GIT_EXEC_PATH, which git puts first on the PATH of all that it starts. It has git's own programs,
 * and a wrapper in the place of `git`. Returns undefined if git is not found.
 */
export async function execPathWith(wrapperFor: (realGit: string) => string): Promise<string | undefined> {
  // The variable is already set if this fleet was launched by a worker.
  const { stdout: programs } = await execa("git", ["--exec-path"], { env: { GIT_EXEC_PATH: "" }, reject: false });
  if (!programs) return undefined;
  const names = namesIn(programs);
  const realGit = names.includes("git") ? join(programs, "git") : which("git", process.env.PATH);
  if (!realGit) return undefined;
  const wrapper = wrapperFor(realGit);
  return sharedFolder([wrapper, ...names], (draft) => {
    for (const name of names) if (name !== "git") symlinkSync(join(programs, name), join(draft, name));
    writeFileSync(join(draft, "git"), wrapper, { mode: 0o755 });
  });
}
