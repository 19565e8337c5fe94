import { Git } from "../../../engine/git/index.ts";
import { messageOf } from "../../../system/errors.ts";
import { formatMinutes } from "./times.ts";

/** Returns why a tick must leave the repository alone, or undefined if it is idle. */
export async function whyBusy(path: string, idleMinutes: number): Promise<string | undefined> {
  const git = new Git(path);
  try {
    if (await git.run(["status", "--porcelain", "--untracked-files=normal"])) return "uncommitted changes";
    const committed = Number(await git.run(["log", "-1", "--no-show-signature", "--format=%ct"])) * 1000;
    const isRecent = idleMinutes > 0 && Date.now() - committed < idleMinutes * 60_000;
    return isRecent ? `a commit in the last ${formatMinutes(idleMinutes)}` : undefined;
  } catch (error) {
    return messageOf(error);
  }
}
