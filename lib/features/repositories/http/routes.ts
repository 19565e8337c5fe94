import { basename } from "node:path";
import * as z from "zod";
import { configPath } from "../../../engine/state-dir/user-dirs.ts";
import { type Route, route, type ServerSettings } from "../../../interfaces/http/route.ts";
import { questionBudget } from "../../ask/http/routes.ts";
import { pastQuestions, recall } from "../../recall/recall.ts";
import { recalledText } from "../../recall/recalled-text.ts";
import { describeProjects, findProjects, projectGraph, recentCommits, repositoryNamed } from "../repositories.ts";
import * as shapes from "./shapes.ts";

const PAST_QUESTIONS = 20;

export const projectRoutes = (settings: ServerSettings): Route[] => [
  route({
    method: "GET",
    path: "/api/projects",
    summary: "Every project, as `projects --json` gives it",
    output: shapes.projects,
    async run({ log, notes }) {
      const projects = await describeProjects(await findProjects({}, log), log);
      return { projects, budget_usd: questionBudget(settings), config_path: configPath(), notes };
    },
  }),

  route({
    method: "GET",
    path: "/api/projects/:project",
    summary: "Its recent commits and past questions",
    output: shapes.history,
    async run({ project: name, log }) {
      const project = repositoryNamed(name, await findProjects({}, log));
      const questions = (await pastQuestions(project, PAST_QUESTIONS)).map(({ fleet, question, at, status, cost }) => {
        return { id: basename(fleet), question, at, status, cost };
      });
      return { project, commits: await recentCommits(project), questions };
    },
  }),

  route({
    method: "GET",
    path: "/api/project-graph",
    summary: "Which project depends on which",
    input: { dev: z.stringbool().default(false), transitive: z.stringbool().default(false) },
    output: shapes.dependencies,
    async run({ log, notes }, { dev, transitive }) {
      const projects = await findProjects({}, log);
      return { ...(await projectGraph(projects, { includesDev: dev, isTransitive: transitive }, log)), notes };
    },
  }),

  route({
    method: "GET",
    path: "/api/recall",
    summary: "Search past questions, answers and workers' results",
    input: {
      words: z.string().regex(/\S/, "must not be blank"),
      project: z.string().optional().describe("This project only."),
      limit: z.coerce.number().int().min(1).max(100).default(20),
    },
    output: shapes.recalled,
    async run({ log }, { words, project: name, limit }) {
      const project = name === undefined ? undefined : repositoryNamed(name, await findProjects({}, log));
      const matches = await recall(words, { project, limit });
      return {
        matches: matches.map((match) => ({ ...match, id: match.kind === "result" ? null : basename(match.fleet) })),
      };
    },
  }),

  route({
    method: "GET",
    path: "/api/recall/text",
    summary: "The full text of a match, up to 1 MiB",
    input: { fleet: z.string().describe("As the match gives it."), worker: z.string() },
    output: shapes.recalledText,
    run: async (_, { fleet, worker }) => recalledText(fleet, worker),
  }),
];
