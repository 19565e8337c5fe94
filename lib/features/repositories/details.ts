import type { Status } from "../../engine/status/index.ts";
import type { Commit, Repository, RepositoryFacts } from "./schemas.ts";

/** How many past questions `fleet projects <name>` and `project_status` show. */
export const PAST_QUESTIONS = 10;

export interface PastQuestion {
  question: string;
  at: string;
  status: Status;
  cost: number | null;
  /** The fleet's folder. */
  fleet: string;
  worker: string;
  /** The file that holds the answer. It is missing while there is no answer. */
  path: string;
}

/** Returns the questions that a repository was asked, newest first. Another feature keeps them, so this is passed in. */
export type ReadPastQuestions = (repository: Repository, limit: number) => Promise<PastQuestion[]>;

/** What `fleet projects <name> --json` prints. */
export interface RepositoryDetails extends RepositoryFacts {
  recent_commits: Commit[];
  past_questions: PastQuestion[];
}
