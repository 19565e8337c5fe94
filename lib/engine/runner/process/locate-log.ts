import { processTable } from "../../../system/process/process-table.ts";
import { type ProcessTree, refreshMembers } from "../../../system/process/process-tree.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import type { LogFinder } from "../../streams/log-places.ts";

/** Returns the path of a session log on this machine. If it is in no known place, the CLI's processes may show another. */
export function locateLog(finder: LogFinder, conversation: string, cli: ProcessTree | undefined): string | undefined {
  const path = finder.locate(conversation);
  if (path || !cli || !finder.isSearchDue()) return path;
  warnOnFailure(`look for the session log of ${conversation}`, () =>
    finder.learn(
      conversation,
      refreshMembers(cli).map(({ pid }) => processTable.environmentOf(pid)),
    ),
  );
  return finder.locate(conversation);
}
