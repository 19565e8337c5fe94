import { listSome } from "../../system/text/text.ts";
import type { LeftBehind, Stopped } from "./metadata.ts";
import { howToEnd } from "./stopped-operation.ts";
import type { Workspace } from "./workspace.ts";

/** A reason why the files that an agent ended with are not its whole work. */
export interface MissingWork {
  /** For the operator. */
  problem: string;
  /** For the agent. */
  advice: string;
  /** The git command that left the work behind, if one did. */
  by?: LeftBehind["by"];
}

/** Returns what the last commit of the workspace found to be missing. */
export function missingWorkIn({ metadata: { stopped, leftBehind } }: Workspace): MissingWork[] {
  return stopped ? [describeStopped(stopped)] : leftBehind.map(describeLeftBehind);
}

export function describeStopped({ command, branch, isUndone }: Stopped): MissingWork {
  const next = isUndone
    ? "It has been undone. If you still need it, run it again and finish it."
    : `End it with ${howToEnd(command)}, so that all of your work is in the files.`;
  return {
    problem: `it ended in the middle of \`git ${command}\`. The work is on ${branch}`,
    advice: `You stopped in the middle of \`git ${command}\`. ${next}`,
  };
}

function describeLeftBehind({ by, commit, branch, files }: LeftBehind): MissingWork {
  const changes = `changes to ${listSome(files, 4)}`;
  if (by === "stash") {
    return {
      problem: `it left its ${changes} in its stash. The work is on ${branch}, for \`git stash apply\``,
      advice:
        `Your ${changes} are in the stash, and not in the files. Restore them with \`git stash pop\`, or where that is ` +
        `refused, with \`git cherry-pick -n -m1 ${commit}\`. If they are not wanted, drop them from the stash.`,
    };
  }
  return {
    by,
    problem: `after a \`git ${by}\`, it ended without its committed ${changes}. The work is on ${branch}`,
    advice:
      `After a \`git ${by}\`, the files lack your ${changes}, which you committed as ${commit}. Bring them back with ` +
      `\`git merge ${commit}\`. If you dropped them on purpose, confirm that with \`git merge -s ours ${commit}\`.`,
  };
}
