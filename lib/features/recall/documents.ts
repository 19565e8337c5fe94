import { staysInside } from "../../system/fs/confine.ts";
import { readRange, statIfAny } from "../../system/fs/files.ts";
import { isoTime } from "../../system/text/format.ts";
import { stripControl } from "../../system/text/text.ts";
import { type Inquiry, readInquiry } from "../ask/inquiry.ts";
import type { Project } from "../repositories/project.ts";
import { resultPath, type Source } from "./sources.ts";

/** What a worker was asked, and where. */
export interface Origin {
  kind: Inquiry["kind"] | "result";
  question: string;
  /** Null where it worked in no project. */
  project: Project | null;
  /** Where it ran. Null is this machine. */
  host: string | null;
  /** When it was asked. Without that, its result's own time counts. */
  at?: string;
}

export interface Document extends Required<Origin> {
  answer: string;
}

/** Undefined where there is nothing to search. */
export type DocumentReader = (source: Source) => Promise<Document | undefined>;

type Origins = (worker: string) => Origin | undefined;

const MOST_BYTES = 1 << 20;

/** An agent can put a link in place of its result, and what that leads to is not for whoever searches. */
export function textInFleet(root: string, path: string): string {
  try {
    const size = staysInside(root, path) ? (statIfAny(path)?.size ?? 0) : 0;
    return String(readRange(path, 0, Math.min(size, MOST_BYTES)));
  } catch {
    return "";
  }
}

function originsInInquiry(root: string): Origins {
  const label = readInquiry(root);
  return (id) => {
    const project = label?.targets.find(({ worker }) => worker === id)?.project;
    return (
      label && project && { kind: label.kind, question: label.text, project, host: project.host, at: label.asked_at }
    );
  };
}

/** It looks at each fleet once, so it serves one search. */
export function documentReader(originsInFleet: (root: string) => Promise<Origins>): DocumentReader {
  const fleets = new Map<string, Origins>();
  return async ({ root, worker, stamp, targets }) => {
    const path = resultPath(root, worker);
    const answer = stamp && stripControl(textInFleet(root, path));
    if (!answer.trim()) return undefined;
    const origins = fleets.get(root) ?? (targets > 0 ? originsInInquiry(root) : await originsInFleet(root));
    fleets.set(root, origins);
    const origin = origins(worker);
    if (!origin) return undefined;
    const at = origin.at ?? isoTime(statIfAny(path)?.mtimeMs ?? 0);
    return { ...origin, question: stripControl(origin.question), at, answer };
  };
}
