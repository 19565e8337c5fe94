import { Option } from "commander";
import { pastQuestions } from "../lib/features/recall/recall.ts";
import { graphLines, repositoryLines, repositoryTable } from "../lib/features/repositories/cli/views.ts";
import { graphAround } from "../lib/features/repositories/graph.ts";
import {
  describeProjects,
  findProjects,
  graphAsMermaid,
  projectGraph,
  type RepositoryFacts,
  recentCommits,
  repositoryNamed,
} from "../lib/features/repositories/repositories.ts";
import type { Repository } from "../lib/features/repositories/repository.ts";
import { printJson, remark, say } from "../lib/interfaces/cli/output.ts";
import { command, type JsonOption, run, several } from "../lib/interfaces/cli/program.ts";

interface Options extends JsonOption {
  host?: string[];
  graph?: boolean;
  mermaid?: boolean;
  dev?: boolean;
  transitive?: boolean;
}

const PAST_QUESTIONS = 10;

const graphOption = (flag: string, about: string): Option => new Option(flag, about).implies({ graph: true });

run(
  command("projects")
    .argument("[name]", "show this one, with its recent commits and past questions")
    .option("--host <name>", "only those on this host; local is this machine (repeatable)", several)
    .option("--graph", "show which depends on which")
    .addOption(graphOption("--mermaid", "print the graph as Mermaid").conflicts("json"))
    .addOption(graphOption("--dev", "add what is needed only for development to the graph"))
    .addOption(graphOption("--transitive", "add what is needed through other projects to the graph"))
    .option("--json", "print JSON")
    .action(async (name: string | undefined, options: Options) => {
      const projects = await findProjects({ hosts: options.host }, remark);
      const named = name === undefined ? undefined : repositoryNamed(name, projects);
      if (options.graph) return showGraph(projects, named, options);
      if (named) return showOne(named, options);
      const facts = await describeProjects(projects, remark);
      if (options.json) printJson(facts);
      else if (facts.length === 0) remark("There are no projects.");
      else say(...repositoryTable(facts));
    }),
);

async function showOne(project: Repository, { json }: Options): Promise<void> {
  const [facts] = await describeProjects([project], remark);
  const details = {
    ...(facts as RepositoryFacts),
    recent_commits: facts?.last_commit ? await recentCommits(project) : [],
    past_questions: await pastQuestions(project, PAST_QUESTIONS),
  };
  if (json) printJson(details);
  else say(...repositoryLines(details));
}

async function showGraph(projects: Repository[], named: Repository | undefined, options: Options): Promise<void> {
  const whole = await projectGraph(projects, { includesDev: options.dev, isTransitive: options.transitive }, remark);
  const graph = named ? graphAround(named.name, whole) : whole;
  for (const warning of graph.warnings) remark(`warning: ${warning}`);
  if (options.json) printJson(graph);
  else if (options.mermaid) say(graphAsMermaid(graph));
  else if (graph.edges.length > 0) say(...graphLines(graph));
  else remark(named ? `${named.name} has no link to another project.` : "No project depends on another.");
}
