import { filesUnder } from "../../../system/fs/files.ts";
import { fingerprint, shorten } from "../../../system/text/text.ts";
import type { Worker } from "../../definition/definition.ts";
import { isCandidate } from "../../definition/judges.ts";
import { mayChangeFiles } from "../../definition/schema/worker-types.ts";
import type { SavedPatch } from "../../git/patch.ts";
import type { Outcome } from "../../journal/events.ts";
import { abridgeFindings } from "../../journal/findings.ts";
import { workerPaths } from "../../journal/layout.ts";
import { nextRoundNumber, type Stage } from "../../journal/rounds.ts";
import { canonicalJson } from "../../scheduler/results.ts";
import { digestOfFile } from "../../stale/inputs.ts";
import { type AttemptContext, allFindings, currentRecord } from "./context.ts";
import type { WorkDir } from "./work-dir.ts";

// The last gates are other workers. The runner submits the work to them and exits, and a later runner goes on from the ruling.

const MAX_OUTPUT_FILES = 1000;
const MAX_INSTRUCTION_LENGTH = 4000;

/** Returns the next stage that must judge the work, after the one that has approved it. */
export function nextStage(worker: Worker, approved: Stage | undefined): Stage | undefined {
  if (approved === undefined && worker.review) return "review";
  if (approved !== undefined && approved !== "review") return undefined;
  if (worker.in_loop !== undefined) return "loop";
  return isCandidate(worker) ? "pick" : undefined;
}

/** Describes the work for those who judge it. The attempt's end records that in place of DONE. */
export async function submit(context: AttemptContext, workDir: WorkDir, to: Stage): Promise<Outcome> {
  const { worker, attempt, deliveredMail, score, sendBacks } = context;
  const patch = to === "loop" ? undefined : await workDir.saveChanges();
  const fromOperator = [
    attempt.followUp?.message ?? [],
    ...deliveredMail.map(({ from, text }) => (from === null ? text : [])),
  ];
  const instructions = [
    ...(attempt.submission?.instructions ?? []),
    ...fromOperator.flat().map((text) => shorten(text, MAX_INSTRUCTION_LENGTH)),
  ];
  const isLast = nextStage(worker, to) === undefined;
  context.submission = {
    to,
    commit: workDir.work?.head ?? null,
    content: contentOf(context, patch),
    size: patch?.size,
    score,
    findings: abridgeFindings(allFindings(context)),
    sendBacks,
    mayBeSentBack: (isLast && worker.merge === "pr" && sendBacks < worker.verify_retries) || undefined,
    instructions: instructions.length > 0 ? [...new Set(instructions)] : undefined,
  };
  if (to === "review" && workDir.work)
    workDir.provisional.begin(workDir.work.head, `review-${nextRoundNumber(currentRecord(context))}`);
  return { status: "DONE" };
}

/** Returns a digest of what is judged. The final message counts only where it is all that the agent has made. */
function contentOf(
  { root, worker, result, finalMessage }: AttemptContext,
  patch: SavedPatch | undefined,
): string | undefined {
  const outputs = filesUnder(workerPaths(root, worker.id).output, MAX_OUTPUT_FILES).map(({ path }) => path);
  if (outputs.length >= MAX_OUTPUT_FILES || (!patch && mayChangeFiles(worker))) return undefined;
  const hasFiles = outputs.length + (patch?.size.files ?? 0) > 0;
  const said = result ? canonicalJson(result.value) : hasFiles ? "" : finalMessage.trim();
  return fingerprint(
    JSON.stringify([patch?.digest, outputs.sort().map((path) => [path.slice(root.length), digestOfFile(path)]), said]),
  );
}
