import { FleetReader } from "../../engine/status/reader.ts";
import { type Status, workerStatus } from "../../engine/status/worker-status.ts";
import { readInquiry } from "../ask/inquiry.ts";
import type { Project } from "../repositories/project.ts";
import { inquiryRoots, resultPath } from "./sources.ts";

export interface PastQuestion {
  question: string;
  at: string;
  status: Status;
  cost: number | null;
  /** Its folder. */
  fleet: string;
  worker: string;
  /** Of the answer, if there is one. */
  path: string;
}

/** Newest first. A project goes by its host and path, since its name can change. A fleet that cannot be read is left out. */
export async function questionsTo({ host, path }: Project, limit: number): Promise<PastQuestion[]> {
  const questions: PastQuestion[] = [];
  for (const root of inquiryRoots().reverse()) {
    if (questions.length >= limit) break;
    const label = readInquiry(root);
    const target = label?.targets.find(({ project }) => project.host === host && project.path === path);
    if (label?.kind !== "question" || !target) continue;
    const look = await new FleetReader(root).look().catch(() => undefined);
    const worker = look?.definition.workers.find(({ id }) => id === target.worker);
    if (!look || !worker) continue;
    const { id, status, cost } = workerStatus(worker, look, undefined);
    questions.push({
      question: label.text,
      at: label.asked_at,
      status,
      cost,
      fleet: root,
      worker: id,
      path: resultPath(root, id),
    });
  }
  return questions;
}
