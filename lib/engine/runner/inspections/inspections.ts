import { describeFailure } from "../../../system/fs/files.ts";
import { scoringOf } from "../../definition/judges.ts";
import type { Outcome } from "../../journal/events.ts";
import type { Finding } from "../../journal/findings.ts";
import { warn } from "../../state-dir/warnings.ts";
import type { AttemptContext } from "../attempt/context.ts";
import type { WorkDir } from "../attempt/work-dir.ts";
import { inspectBadUsage } from "./bad-usage.ts";
import type { Inspection } from "./inspection.ts";
import { inspectModelFallback } from "./model-fallback.ts";
import { inspectNoChanges } from "./no-changes.ts";
import { inspectRefusals } from "./refused.ts";
import { inspectUnfinishedCommands } from "./unfinished-command.ts";

/** Starts an inspection before the agent's first run, or returns undefined if it does not apply to this worker. */
type StartInspection = (
  context: AttemptContext,
  workDir: WorkDir,
) => Inspection | undefined | Promise<Inspection | undefined>;

/** The findings that need more than the diff. Those in the diff are in git/review.ts. */
const INSPECTIONS: StartInspection[] = [
  inspectNoChanges,
  inspectRefusals,
  inspectUnfinishedCommands,
  inspectModelFallback,
  inspectBadUsage,
  async (context, dir) =>
    dir.worker.verify.length > 0 || scoringOf(dir.worker)
      ? (await import("./check-edited.ts")).inspectCheckEdited(context, dir)
      : undefined,
  async (context, dir) => dir.work && (await import("./with-git.ts")).inspectOutsideWorkspace(context, dir),
  async (context, dir) => dir.work && (await import("./with-git.ts")).inspectIgnoredSource(context, dir),
];

/** An inspection that fails must not cost the work, unless `fail_on` or a score relies on findings: then the attempt fails. */
async function orWarn<T>({ worker }: AttemptContext, action: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await action();
  } catch (error) {
    if (worker.fail_on.length > 0 || scoringOf(worker)) throw error;
    warn(`could not look for findings in the work of ${worker.id}: ${describeFailure(error)}`);
    return undefined;
  }
}

export async function startInspections(context: AttemptContext, workDir: WorkDir): Promise<void> {
  // The steps are repeated if a message arrives at the last moment, and the inspections then continue.
  if (context.inspections.length > 0) return;
  for (const start of INSPECTIONS) {
    const inspection = await orWarn(context, () => start(context, workDir));
    if (inspection) context.inspections.push(inspection);
  }
}

/** Asks each inspection for its findings, and keeps them in the context. */
export async function inspect(context: AttemptContext, outcome: Outcome): Promise<void> {
  const found: Finding[] = [];
  for (const inspection of context.inspections)
    found.push(...((await orWarn(context, () => inspection.findings(outcome))) ?? []));
  context.inspected = found;
}
