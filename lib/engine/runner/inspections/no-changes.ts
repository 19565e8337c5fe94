import { filesUnder } from "../../../system/fs/files.ts";
import { oneLine } from "../../../system/text/text.ts";
import { RIGHTS } from "../../definition/schema/worker-types.ts";
import { workerPaths } from "../../journal/layout.ts";
import type { AttemptContext } from "../attempt/context.ts";
import type { WorkDir } from "../attempt/work-dir.ts";
import type { Inspection } from "./inspection.ts";

/** Finds an isolated agent that may edit files and has succeeded, but has neither changed one nor saved any output. */
export function inspectNoChanges(context: AttemptContext, { work, worker }: WorkDir): Inspection | undefined {
  if (!work || worker.result_schema || !RIGHTS[worker.type].edit) return undefined;
  return {
    findings(outcome) {
      if (outcome.status !== "DONE" || context.facts.files_changed.length > 0 || hasSavedOutput(context)) return [];
      const said = oneLine(context.finalMessage, 300);
      const detail = `it changed nothing and saved no output${said && `. It said: ${said}`}`;
      return [{ kind: "no-changes", file: "", detail }];
    },
  };
}

export const hasSavedOutput = ({ root, worker }: AttemptContext): boolean =>
  filesUnder(workerPaths(root, worker.id).output, 1).length > 0;
