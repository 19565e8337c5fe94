import { badInput } from "../../system/errors.ts";
import { shorten } from "../../system/text/text.ts";
import type { Repository } from "../repositories/repository.ts";
import { type CatalogEntry, currentCatalog } from "./catalog.ts";
import { type Document, documentReader } from "./documents.ts";
import { excerptOf } from "./excerpt.ts";
import { removeUnusedFiles } from "./index-dir.ts";
import type { PastQuestion } from "./past-questions.ts";
import { rank } from "./rank.ts";
import { openShards } from "./shards.ts";
import { resultPath } from "./sources.ts";
import { termsOfQuery } from "./terms.ts";

export interface RecallOptions {
  /** Limits the search to this repository, as `--project` does. */
  project?: Repository | undefined;
  /** Limits the search to workers that ran on this host. `local` is this machine. */
  host?: string | undefined;
  limit: number;
  minScore?: number | undefined;
}

/** A match as `fleet recall --json` prints it. */
export interface Match {
  /** From 0 to 1. */
  score: number;
  kind: Document["kind"];
  /** The name of the repository. */
  project: string | null;
  host: string | null;
  question: string;
  excerpt: string;
  at: string;
  /** The fleet's folder. */
  fleet: string;
  worker: string;
  /** The file that holds the full text. */
  path: string;
}

const MAX_TERMS = 200;
const MAX_QUESTION_LENGTH = 2000;

/** Searches past questions, their answers and workers' results for these words. Returns the best matches first. */
export async function recall(words: string, { project, host, limit, minScore = 0 }: RecallOptions): Promise<Match[]> {
  const terms = termsOfQuery(words);
  if (terms.length === 0) throw badInput("there is nothing to search for: give at least one word.");
  if (terms.length > MAX_TERMS)
    throw badInput(`a search takes at most ${MAX_TERMS} different words, not ${terms.length}.`);
  if (!Number.isInteger(limit) || limit < 1) throw badInput(`the limit must be a whole number above 0, not ${limit}.`);
  if (!(minScore >= 0 && minScore <= 1)) throw badInput(`the lowest score must be from 0 to 1, not ${minScore}.`);

  const read = documentReader(async (root) => (await import("./fleet-origins.ts")).originsInFleet(root));
  const isWanted = (entry: CatalogEntry): boolean =>
    (!project || belongsTo(project, entry)) && (host === undefined || host === (entry.host ?? "local"));
  removeUnusedFiles();
  const catalog = await currentCatalog(read);
  const { hits, weights } = rank(terms, catalog, await openShards(terms, catalog, read));

  const matches: Match[] = [];
  for (const { entry, score: exact } of hits.filter(({ entry }) => isWanted(entry)).slice(0, limit)) {
    const score = Number(exact.toPrecision(3));
    if (score < minScore) break;
    const document = await read(entry);
    if (!document) continue;
    matches.push({
      score,
      kind: document.kind,
      project: (project ?? document.repository)?.name ?? null,
      host: document.host,
      question: shorten(document.question, MAX_QUESTION_LENGTH),
      excerpt: excerptOf(document.answer, weights),
      at: document.at,
      fleet: entry.root,
      worker: entry.worker,
      path: resultPath(entry.root, entry.worker),
    });
  }
  return matches;
}

/** A question names its repository exactly. Any other worker may have worked in a folder inside the repository. */
function belongsTo({ host, path }: Repository, { repository, targetCount }: CatalogEntry): boolean {
  if (repository?.host !== host) return false;
  return repository.path === path || (targetCount === 0 && repository.path.startsWith(`${path}/`));
}

/** Returns the questions that this repository was asked, newest first. */
export async function pastQuestions(repository: Repository, limit: number): Promise<PastQuestion[]> {
  const { questionsTo } = await import("./past-questions.ts");
  return questionsTo(repository, limit);
}
