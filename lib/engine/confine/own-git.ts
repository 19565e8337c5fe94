import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { execa } from "execa";
import { FleetError } from "../../system/errors.ts";
import { packagePath } from "../../system/package.ts";
import type { Mount } from "../providers/confinement.ts";
import { pathOutside } from "./git-guard.ts";

// A confined agent commits into a git folder of its own. own-git.sh makes it, and takes the work back.

export const OWN_GIT_SCRIPT = "lib/engine/confine/own-git.sh";

export interface OwnGit {
  /** The STORE of own-git.sh. */
  store: string;
  /** The two lines that `open_own_git` prints. */
  gitDir: string;
  commonDir: string;
}

/** The agent's folder takes the place of the real one, so that paths in `.git` files and in the user's config still hold. */
export function mountsOfOwnGit({ store, gitDir, commonDir }: OwnGit): Mount[] {
  const modules = join(gitDir, "modules");
  return [
    { access: "read", path: gitDir === commonDir ? join(store, "real") : commonDir, source: commonDir },
    { access: "write", path: gitDir, source: join(store, "git") },
    { access: "read", path: modules },
  ];
}

export const ownGitStoreOf = (workspace: string): string => join(dirname(workspace), `.${basename(workspace)}.git`);

export async function openOwnGit(workspace: string, branch: string): Promise<OwnGit> {
  const store = ownGitStoreOf(workspace);
  const printed = await call("could not give the agent a git folder", "open_own_git", workspace, store, branch);
  const [gitDir = "", commonDir = ""] = printed.split("\n");
  return { store, gitDir, commonDir };
}

/** Takes back what an agent has done in its own git folder, if it has one. Nothing may run in the workspace any more. */
export async function closeOwnGit(workspace: string): Promise<void> {
  const store = ownGitStoreOf(workspace);
  if (existsSync(store)) await call("could not take the agent's commits", "close_own_git", workspace, store);
}

async function call(failure: string, ...words: string[]): Promise<string> {
  const argv = ["-c", '. "$0" && "$@"', packagePath(OWN_GIT_SCRIPT), ...words];
  const env = { PATH: pathOutside(words[1] ?? "") };
  const result = await execa("/bin/sh", argv, { env, stdin: "ignore", detached: true, reject: false });
  if (result.failed) throw new FleetError(`${failure}: ${result.stderr?.trim() || result.shortMessage}`);
  return result.stdout;
}
