import { badInput } from "../../system/errors.ts";
import { shorten } from "../../system/text/text.ts";
import type { PastQuestion } from "../repositories/details.ts";
import type { Repository } from "../repositories/schemas.ts";
import { type CatalogEntry, currentCatalog } from "./catalog.ts";
import { documentReader } from "./documents.ts";
import { excerptOf } from "./excerpt.ts";
import { removeUnusedFiles } from "./index-dir.ts";
import type { Match } from "./schemas.ts";

export type { Match };

import { rank } from "./rank.ts";
import { openShards } from "./shards.ts";
import { resultPath } from "./sources.ts";
import { termsOfQuery } from "./terms.ts";

export interface RecallOptions {
  /** Limits the search to this repository, as `--project` does. */
  repository?: Repository | undefined;
  /** Limits the search to workers that ran on this host. `local` is this machine. */
  host?: string | undefined;
  limit: number;
  minScore?: number | undefined;
}

const MAX_TERMS = 200;
const MAX_QUESTION_LENGTH = 2000;

/** Searches past questions, their answers and workers' results for these words. Returns the best matches first. */
export async function recall(
  words: string,
  { repository, host, limit, minScore = 0 }: RecallOptions,
): Promise<Match[]> {
  const terms = termsOfQuery(words);
  if (terms.length === 0) throw badInput("there is nothing to search for: give at least one word.");
  if (terms.length > MAX_TERMS)
    throw badInput(`a search takes at most ${MAX_TERMS} different words, not ${terms.length}.`);
  if (!Number.isInteger(limit) || limit < 1) throw badInput(`the limit must be a whole number above 0, not ${limit}.`);
  if (!(minScore >= 0 && minScore <= 1)) throw badInput(`the lowest score must be from 0 to 1, not ${minScore}.`);

  const read = documentReader(async (root) => (await import("./fleet-origins.ts")).originsInFleet(root));
  const isWanted = (entry: CatalogEntry): boolean =>
    (!repository || belongsTo(repository, entry)) && (host === undefined || host === (entry.host ?? "local"));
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
      project: (repository ?? document.repository)?.name ?? null,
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
