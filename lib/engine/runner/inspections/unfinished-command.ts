import { oneLine } from "../../../system/text/text.ts";
import type { Inspection } from "./inspection.ts";

/** Finds the commands that were still running when the agent gave its answer, and were then stopped. */
export function inspectUnfinishedCommands(): Inspection {
  const details = new Map<string, string>();
  return {
    onEvent(event) {
      // In a later run of the attempt, the agent may run the command again. If that is cut off too, it is added again.
      if (event.type === "call-ended" && !event.failed) details.delete(event.subject);
      if (event.type !== "unfinished") return;
      const what = event.isSubAgent ? "sub-agent" : "command";
      const detail = `the run ended before this ${what} had finished, so it was stopped: ${oneLine(event.command, 300)}`;
      details.set(event.command, detail);
    },
    findings: () => [...details.values()].map((detail) => ({ kind: "unfinished-command", file: "", detail })),
    forget: () => details.clear(),
  };
}
