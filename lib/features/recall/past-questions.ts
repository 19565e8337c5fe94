import { Fleet } from "../../engine/fleet.ts";
import { warn, warnOnFailure } from "../../engine/state-dir/index.ts";
import { workerStatus } from "../../engine/status/index.ts";
import { messageOf } from "../../system/errors.ts";
import { readInquiry } from "../ask/inquiry.ts";
import type { PastQuestion } from "../repositories/details.ts";
import type { Repository } from "../repositories/schemas.ts";
import { inquiryRoots, resultPath } from "./sources.ts";

/**
 * Returns the questions that a repository was asked, newest first. The repository is identified by its host and path, since
 * its name can change. A question whose fleet cannot be read is left out with a warning.
 */
export async function questionsTo({ host, path }: Repository, limit: number): Promise<PastQuestion[]> {
  const questions: PastQuestion[] = [];
  for (const root of inquiryRoots().reverse()) {
    if (questions.length >= limit) break;
    const inquiry = warnOnFailure(`read the question in ${root}`, () => readInquiry(root));
    const target = inquiry?.targets.find(({ project }) => project.host === host && project.path === path);
    if (inquiry?.kind !== "question" || !target) continue;
    const snapshot = await new Fleet(root).snapshot().catch((error) => {
      warn(`could not read the fleet in ${root}: ${messageOf(error)}`);
      return undefined;
    });
    const worker = snapshot?.definition.workers.find(({ id }) => id === target.worker);
    if (!snapshot || !worker) continue;
    const { id, status, cost } = workerStatus(worker, snapshot, undefined);
    questions.push({
      question: inquiry.text,
      at: inquiry.asked_at,
      status,
      cost,
      fleet: root,
      worker: id,
      path: resultPath(root, id),
    });
  }
  return questions;
}
