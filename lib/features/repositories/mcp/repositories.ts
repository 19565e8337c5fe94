import * as z from "zod";
import { host, open } from "../../../interfaces/mcp/shapes.ts";
import { type Tool, tool } from "../../../interfaces/mcp/tool.ts";
import { chooseRepository } from "../choose.ts";
import { PAST_QUESTIONS, type ReadPastQuestions } from "../details.ts";
import { graphAsMermaid } from "../graph.ts";
import { describeRepositories, findRepositories, recentCommits, repositoryGraph } from "../repositories.ts";
import type { RepositoryFacts } from "../schemas.ts";
import { REPOSITORY, repositoryName } from "./shapes.ts";

export const repositoryStatusTool = (pastQuestions: ReadPastQuestions): Tool =>
  tool({
    name: "project_status",
    description: "Shows a repository's branch, state, recent commits and past questions. It starts no agent.",
    effect: "reads",
    input: { name: repositoryName, host },
    output: {
      ...REPOSITORY,
      recent_commits: z.array(open({ sha: z.string(), subject: z.string() })),
      past_questions: z.array(open({ question: z.string(), at: z.string() })),
    },
    async run({ name, host }, { log }) {
      const repository = await chooseRepository(name, host, log);
      const [facts] = (await describeRepositories([repository], log)) as [RepositoryFacts];
      const past_questions = await pastQuestions(repository, PAST_QUESTIONS);
      return { kind: "repository", ...facts, recent_commits: await recentCommits(repository), past_questions };
    },
  });

export const repositoryGraphTool: Tool = tool({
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
    const graph = await repositoryGraph(await findRepositories({}, log), scope, log);
    return { ...graph, ...(format === "mermaid" && { mermaid: graphAsMermaid(graph) }) };
  },
});
