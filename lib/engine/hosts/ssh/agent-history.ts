// What an agent did with git in its copy on a host. Its commits and its stash stay there unless they are fetched.

import { backUp, departuresIn, recordLeftBehind } from "../../git/left-behind.ts";
import type { Stopped } from "../../git/metadata.ts";
import type { Workspace } from "../../git/workspace.ts";

/** Runs before the agent. Everything in the reflog is then its own doing. */
export const CLEAR_REFLOG = "mkdir -p .git/logs && : >.git/logs/HEAD";

/**
 * Prints the command that is stopped halfway, if any, by the same rules as `stoppedOperationIn`. It then saves the files
 * as they are in `refs/fleet/stopped` and undoes the command, so that the whole work can be fetched.
 */
export const UNDO_STOPPED_COMMAND = `
stopped=
if [ -e .git/rebase-apply/applying ]; then stopped=am
elif [ -d .git/rebase-merge ] || [ -d .git/rebase-apply ]; then stopped=rebase
elif [ "$(grep -c . .git/sequencer/todo 2>/dev/null)" -gt 1 ] 2>/dev/null ||
  { [ -e .git/CHERRY_PICK_HEAD -o -e .git/REVERT_HEAD ] && git diff --no-ext-diff --no-textconv HEAD | grep -q '^+<<<<<<< '; }; then
  if [ -e .git/REVERT_HEAD ]; then stopped=revert; else stopped=cherry-pick; fi
elif [ -e .git/BISECT_START ] && ! git symbolic-ref -q HEAD >/dev/null &&
  ! git merge-base --is-ancestor "$(cat .git/BISECT_START)" HEAD; then stopped=bisect
fi
section; printf %s "$stopped"; section
if [ -n "$stopped" ]; then
  cp -p .git/index .git/picture-index
  tree=$(GIT_INDEX_FILE=.git/picture-index && export GIT_INDEX_FILE && git add -u && git write-tree) || exit
  halfway=$(git -c user.name=fleet -c user.email=fleet@localhost commit-tree --no-gpg-sign -p HEAD -m "Stopped in $stopped" "$tree") || exit
  git update-ref refs/fleet/stopped "$halfway" && printf %s "$halfway" || exit
  case $stopped in
    rebase) git rebase --abort ;;
    bisect) git reset -q --hard && git bisect reset ;;
    *) git reset -q --hard && git "$stopped" --quit ;;
  esac >&2 || exit
fi
section; cat .git/logs/HEAD 2>/dev/null
section; git rev-list --walk-reflogs refs/stash -- 2>/dev/null
:`;

/** The four sections that `UNDO_STOPPED_COMMAND` prints. */
export interface AgentHistory {
  stopped: { command: Stopped["command"]; halfway: string } | undefined;
  departures: ReturnType<typeof departuresIn>;
  stash: string[];
}

const COMMANDS: Stopped["command"][] = ["rebase", "am", "cherry-pick", "revert", "bisect"];

const commitsIn = (text: string): string[] => text.match(/^[0-9a-f]{40,64}$/gm) ?? [];

/** `start` is the commit that the agent started from. */
export function parseAgentHistory(
  [, name, saved = "", reflog = "", stash = ""]: string[],
  start: string,
): AgentHistory {
  const [command, [halfway]] = [COMMANDS.find((each) => each === name), commitsIn(saved)];
  return {
    stopped: command && halfway ? { command, halfway } : undefined,
    departures: departuresIn(reflog, start),
    stash: commitsIn(stash),
  };
}

/** Returns the commits that have to be fetched before `recordAgentHistory`. */
export const commitsOf = ({ stopped, departures, stash }: AgentHistory): string[] => [
  ...(stopped ? [stopped.halfway] : []),
  ...departures.map(({ commit }) => commit),
  ...stash,
];

/** Records what is missing from the agent's files, as a commit of the workspace does for an agent on this machine. */
export async function recordAgentHistory(
  workspace: Workspace,
  { stopped, departures, stash }: AgentHistory,
  { head, files }: Record<"head" | "files", string>,
): Promise<void> {
  await recordLeftBehind(workspace, { head, files, departures, stash });
  if (stopped) await backUp(workspace, stopped.halfway);
  const { branch } = workspace.work;
  workspace.updateMetadata({ stopped: stopped ? { command: stopped.command, branch, isUndone: true } : null });
}
