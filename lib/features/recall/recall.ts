import { badInput } from "../../system/errors.ts";
import { shorten } from "../../system/text/text.ts";
import type { Project } from "../repositories/project.ts";
import { type Document, documentReader } from "./documents.ts";
import { excerptOf } from "./excerpt.ts";
import type { PastQuestion } from "./past-questions.ts";
import { search } from "./search.ts";
import type { Entry } from "./segment.ts";
import { resultPath } from "./sources.ts";
import { termsOfQuery } from "./terms.ts";

export interface RecallOptions {
  project?: Project | undefined;
  /** Where the worker ran. `local` is this machine. */
  host?: string | undefined;
  limit: number;
  minScore?: number | undefined;
}

export interface Match {
  /** From 0 to 1. */
  score: number;
  kind: Document["kind"];
  project: string | null;
  host: string | null;
  question: string;
  excerpt: string;
  at: string;
  /** Its folder. */
  fleet: string;
  worker: string;
  /** Of the full text. */
  path: string;
}

const MOST_TERMS = 200;
const LONGEST_QUESTION = 2000;

/** The best matches among past answers and workers' results, by their words. */
export async function recall(words: string, { project, host, limit, minScore = 0 }: RecallOptions): Promise<Match[]> {
  const terms = termsOfQuery(words);
  if (terms.length === 0) throw badInput("there is nothing to search for: give at least one word.");
  if (terms.length > MOST_TERMS)
    throw badInput(`a search takes at most ${MOST_TERMS} different words, not ${terms.length}.`);
  if (!Number.isInteger(limit) || limit < 1) throw badInput(`the limit must be a whole number above 0, not ${limit}.`);
  if (!(minScore >= 0 && minScore <= 1)) throw badInput(`the lowest score must be from 0 to 1, not ${minScore}.`);

  const read = documentReader(async (root) => (await import("./fleet-origins.ts")).originsInFleet(root));
  const isWanted = (entry: Entry): boolean =>
    (!project || belongsTo(project, entry)) && (host === undefined || host === (entry.place.host ?? "local"));
  const { hits, weights } = await search({ terms, isWanted, limit }, read);

  const matches: Match[] = [];
  for (const { entry, score: exact } of hits) {
    const score = Number(exact.toPrecision(3));
    if (score < minScore) break;
    const document = await read(entry);
    if (!document) continue;
    matches.push({
      score,
      kind: document.kind,
      project: (project ?? document.project)?.name ?? null,
      host: document.host,
      question: shorten(document.question, LONGEST_QUESTION),
      excerpt: excerptOf(document.answer, weights),
      at: document.at,
      fleet: entry.root,
      worker: entry.worker,
      path: resultPath(entry.root, entry.worker),
    });
  }
  return matches;
}

/** A question names its project, while any other worker may have worked in a folder within it. */
const belongsTo = ({ host, path }: Project, { place: { projectHost, projectPath }, targets }: Entry): boolean =>
  projectHost === host && (projectPath === path || (targets === 0 && projectPath?.startsWith(`${path}/`) === true));

/** Newest first. */
export async function pastQuestions(project: Project, limit: number): Promise<PastQuestion[]> {
  const { questionsTo } = await import("./past-questions.ts");
  return questionsTo(project, limit);
}
