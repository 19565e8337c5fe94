import { type Command, Option } from "commander";
import { printJson, remark, say } from "../../../interfaces/cli/output.ts";
import { command, type JsonOption, several } from "../../../interfaces/cli/program.ts";
import { PAST_QUESTIONS, type ReadPastQuestions, type RepositoryDetails } from "../details.ts";
import { graphAround, graphAsMermaid } from "../graph.ts";
import { repositoryNamed } from "../names.ts";
import { describeRepositories, findRepositories, recentCommits, repositoryGraph } from "../repositories.ts";
import type { Repository, RepositoryFacts } from "../schemas.ts";
import { graphLines, repositoryLines, repositoryTable } from "./views.ts";

interface Options extends JsonOption {
  host?: string[];
  graph?: boolean;
  mermaid?: boolean;
  dev?: boolean;
  transitive?: boolean;
}

const graphOption = (flag: string, about: string): Option => new Option(flag, about).implies({ graph: true });

export const projectsCommand = (pastQuestions: ReadPastQuestions): Command =>
  command("projects")
    .argument("[name]", "show this one, with its recent commits and past questions")
    .option("--host <name>", "only those on this host; local is this machine (repeatable)", several)
    .option("--graph", "show which depends on which")
    .addOption(graphOption("--mermaid", "print the graph as Mermaid").conflicts("json"))
    .addOption(graphOption("--dev", "add what is needed only for development to the graph"))
    .addOption(graphOption("--transitive", "add what is needed through other projects to the graph"))
    .option("--json", "print JSON")
    .action(async (name: string | undefined, options: Options) => {
      const repositories = await findRepositories({ hosts: options.host }, remark);
      const named = name === undefined ? undefined : repositoryNamed(name, repositories);
      if (options.graph) return showGraph(repositories, named, options);
      if (named) return showOne(named, pastQuestions, options);
      const facts = await describeRepositories(repositories, remark);
      if (options.json) printJson(facts);
      else if (facts.length === 0) remark("There are no projects.");
      else say(...repositoryTable(facts));
    });

async function showOne(repository: Repository, pastQuestions: ReadPastQuestions, { json }: Options): Promise<void> {
  const [facts] = await describeRepositories([repository], remark);
  const details: RepositoryDetails = {
    ...(facts as RepositoryFacts),
    recent_commits: facts?.last_commit ? await recentCommits(repository) : [],
    past_questions: await pastQuestions(repository, PAST_QUESTIONS),
  };
  if (json) printJson(details);
  else say(...repositoryLines(details));
}

async function showGraph(repositories: Repository[], named: Repository | undefined, options: Options): Promise<void> {
  const whole = await repositoryGraph(
    repositories,
    { includesDev: options.dev, isTransitive: options.transitive },
    remark,
  );
  const graph = named ? graphAround(named.name, whole) : whole;
  for (const warning of graph.warnings) remark(`warning: ${warning}`);
  if (options.json) printJson(graph);
  else if (options.mermaid) say(graphAsMermaid(graph));
  else if (graph.edges.length > 0) say(...graphLines(graph));
  else remark(named ? `${named.name} has no link to another project.` : "No project depends on another.");
}
