import * as z from "zod";
import { costFields, statusFields, text, textOrNull, texts, time } from "../../engine/status/index.ts";

export const host = textOrNull.describe("Null for this machine.");

/** The id of a question that a repository was asked. */
export const questionId = text.describe("What the routes take as `{question}`.");

/** One of the user's repositories, which commands and JSON call a project. It is a folder, and need not be under git. */
const repository = z.object({
  /**
   * A unique name, such as `api`, `code/api` or `box:api`. It is the folder's name, with as many parent folders as it takes to
   * tell it from the others on its host, and with `host:` in front if it is on another machine.
   */
  name: text,
  /** The absolute path on its host, with links resolved. */
  path: text,
  /** The host's name in the user's config. */
  host,
});

const commit = z.object({ sha: text, subject: text, at: time }).meta({ id: "Commit" });

/** An entry of `fleet projects --json`. */
const facts = repository.extend({
  language: textOrNull,
  /** Null outside git or if HEAD is detached. */
  branch: textOrNull,
  last_commit: commit.nullable(),
  /** Whether there are uncommitted changes or untracked files. Null outside git or if `git status` failed. */
  dirty: z.boolean().nullable(),
  instruction_files: texts,
});

/** There is at most one edge for each pair of repositories. */
const edge = z.object({
  from: text,
  to: text,
  /** The name of the required package. For a transitive edge, it is the direct dependency that leads to `to`. */
  via: text,
  dev: z.boolean(),
  transitive: z.boolean(),
});

const graph = z.object({
  nodes: texts,
  edges: z.array(edge).describe("`from` depends on `to`."),
  warnings: texts.describe("About manifests."),
});

export const listResponse = z.object({
  projects: z.array(facts),
  budget_usd: z.number().describe("The cap on a question, for each project that is asked."),
  config_path: text.describe("The file that says where the projects are."),
  notes: texts,
});

export const historyResponse = z.object({
  project: repository,
  commits: z.array(commit),
  questions: z
    .array(z.object({ id: questionId, question: text, at: time, status: statusFields.status, cost: costFields.cost }))
    .describe("The latest, newest first."),
});

export const graphResponse = graph.extend({ notes: texts });

export type Repository = z.infer<typeof repository>;
export type Commit = z.infer<typeof commit>;
export type RepositoryFacts = z.infer<typeof facts>;
export type Edge = z.infer<typeof edge>;
export type RepositoryGraph = z.infer<typeof graph>;
export type ListResponse = z.infer<typeof listResponse>;
export type HistoryResponse = z.infer<typeof historyResponse>;
export type GraphResponse = z.infer<typeof graphResponse>;
