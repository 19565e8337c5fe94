import { basename } from "node:path";
import * as z from "zod";
import { configPath } from "../../../engine/state-dir/index.ts";
import { type Route, route } from "../../../interfaces/http/route.ts";
import type { ReadPastQuestions } from "../details.ts";
import {
  describeRepositories,
  findRepositories,
  findRepositoryNamed,
  recentCommits,
  repositoryGraph,
} from "../repositories.ts";
import { graphResponse, historyResponse, listResponse } from "../schemas.ts";

const PAST_QUESTIONS = 20;

export const repositoryRoutes = (questionBudgetUsd: number, pastQuestions: ReadPastQuestions): Route[] => [
  route({
    method: "GET",
    path: "/api/projects",
    summary: "Every project, as `projects --json` gives it",
    output: listResponse,
    async run({ log, notes }) {
      const repositories = await describeRepositories(await findRepositories({}, log), log);
      return { projects: repositories, budget_usd: questionBudgetUsd, config_path: configPath(), notes };
    },
  }),

  route({
    method: "GET",
    path: "/api/projects/:project",
    summary: "Its recent commits and past questions",
    output: historyResponse,
    async run({ project: name, log }) {
      const repository = await findRepositoryNamed(name, log);
      const questions = (await pastQuestions(repository, PAST_QUESTIONS)).map(
        ({ fleet, question, at, status, cost }) => {
          return { id: basename(fleet), question, at, status, cost };
        },
      );
      return { project: repository, commits: await recentCommits(repository), questions };
    },
  }),

  route({
    method: "GET",
    path: "/api/project-graph",
    summary: "Which project depends on which",
    input: { dev: z.stringbool().default(false), transitive: z.stringbool().default(false) },
    output: graphResponse,
    async run({ log, notes }, { dev, transitive }) {
      const repositories = await findRepositories({}, log);
      return { ...(await repositoryGraph(repositories, { includesDev: dev, isTransitive: transitive }, log)), notes };
    },
  }),
];
