import * as z from "zod";
import { host, open, projectName, REPOSITORY, textOrNull } from "../../../interfaces/mcp/shapes.ts";
import { type Tool, tool } from "../../../interfaces/mcp/tool.ts";
import { prose } from "../../../interfaces/policy/callers.ts";
import { pastQuestions, recall } from "../../recall/recall.ts";
import { listHosts } from "../../setup/hosts.ts";
import { chooseProject } from "../choose-projects.ts";
import {
  describeProjects,
  findProjects,
  graphAsMermaid,
  projectGraph,
  type RepositoryFacts,
  recentCommits,
} from "../repositories.ts";

const PAST_QUESTIONS = 10;

export const repositoryTools: Tool[] = [
  tool({
    name: "list_hosts",
    description: 'Lists the other machines of the user\'s config. This one is "local".',
    effect: "reads",
    input: {},
    output: { hosts: z.array(open({ name: z.string(), kind: z.string() })) },
    run: async (_, { log }) => ({ hosts: listHosts(undefined, log).map(({ name, kind }) => ({ name, kind })) }),
  }),

  tool({
    name: "project_status",
    description: "Shows a repository's branch, state, recent commits and past questions. It starts no agent.",
    effect: "reads",
    input: { name: projectName, host },
    output: {
      ...REPOSITORY,
      recent_commits: z.array(open({ sha: z.string(), subject: z.string() })),
      past_questions: z.array(open({ question: z.string(), at: z.string() })),
    },
    async run({ name, host }, { log }) {
      const project = await chooseProject(name, host, log);
      const [facts] = (await describeProjects([project], log)) as [RepositoryFacts];
      const past_questions = await pastQuestions(project, PAST_QUESTIONS);
      return { kind: "repository", ...facts, recent_commits: await recentCommits(project), past_questions };
    },
  }),

  tool({
    name: "recall_qa",
    description:
      "Searches past questions, answers and workers' results, at no cost. The match is by words, not by meaning, so " +
      "use the words that an answer would hold. Scores run from 0 to 1.",
    effect: "reads",
    input: {
      question: prose("The words to look for."),
      top_k: z.int().min(1).max(100).default(5),
      host,
      project: projectName.nullish(),
      min_similarity: z.number().min(0).max(1).nullish().describe("The lowest score."),
    },
    output: {
      matches: z.array(
        open({
          score: z.number(),
          project: textOrNull,
          question: z.string(),
          excerpt: z.string(),
          at: z.string(),
          path: z.string(),
        }),
      ),
    },
    async run({ question, top_k, host, project: name, min_similarity }, { log }) {
      const project = name ? await chooseProject(name, host, log) : undefined;
      const terms = { project, host: host ?? undefined, limit: top_k, minScore: min_similarity ?? undefined };
      return { matches: await recall(question, terms) };
    },
  }),

  tool({
    name: "project_graph",
    description: "Shows which of the user's repositories depends on which, by their manifests.",
    effect: "reads",
    input: {
      format: z.enum(["json", "mermaid"]).default("json"),
      include_dev_deps: z.boolean().default(false),
      transitive: z.boolean().default(false),
    },
    output: {
      nodes: z.array(z.string()),
      edges: z.array(open({ from: z.string(), to: z.string() })).describe('"from" depends on "to".'),
      warnings: z.array(z.string()),
      mermaid: z.string().optional(),
    },
    async run({ format, include_dev_deps, transitive }, { log }) {
      const scope = { includesDev: include_dev_deps, isTransitive: transitive };
      const graph = await projectGraph(await findProjects({}, log), scope, log);
      return { ...graph, ...(format === "mermaid" && { mermaid: graphAsMermaid(graph) }) };
    },
  }),
];
