import { chunksOf } from "../../../system/fs/files.ts";
import { startExcerpt } from "../../../system/text/excerpt.ts";
import type { Outcome } from "../../journal/events.ts";
import { workerPaths } from "../../journal/layout.ts";
import type { AttemptContext } from "../attempt/context.ts";

/** From 126 on, a shell says that the command could not be run, or that a signal ended it. That is no verdict. */
const FIRST_CODE_OF_SHELL = 126;

/** A command that judges gives its verdict by its exit code. If it has given one, that becomes its result, and it is DONE. */
export function verdictOfCommand(context: AttemptContext, outcome: Outcome): Outcome {
  const { root, worker, exitCode } = context;
  const isJudge = (worker.loop !== undefined || worker.judges !== undefined) && worker.result_schema === null;
  const hasExited = outcome.status === "DONE" || (outcome.status === "FAILED" && outcome.reason === "exit-code");
  if (!isJudge || worker.iterations || !hasExited || exitCode === null || exitCode >= FIRST_CODE_OF_SHELL)
    return outcome;

  const { stream, stderr } = workerPaths(root, worker.id);
  const excerpt = startExcerpt();
  if (exitCode !== 0) for (const path of [stream, stderr]) for (const chunk of chunksOf(path)) excerpt.push(chunk);
  const comments = `\`${[worker.command].flat().join(" ")}\` exited with code ${exitCode}.\n${excerpt.finish()}`.trim();
  context.result = { value: { verdict: exitCode === 0 ? "approve" : "revise", comments } };
  return { status: "DONE" };
}
