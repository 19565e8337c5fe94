import { type Match, recall } from "../lib/features/recall/recall.ts";
import type { Repository } from "../lib/features/repositories/repository.ts";
import { printJson, remark, say } from "../lib/interfaces/cli/output.ts";
import { command, type JsonOption, run, wholeNumber } from "../lib/interfaces/cli/program.ts";
import { localTime } from "../lib/system/text/format.ts";
import { oneLine } from "../lib/system/text/text.ts";

run(
  command("recall")
    .argument("<words...>", "what to look for in past questions, answers and workers' results")
    .option("--project <name>", "only in this project")
    .option("--limit <count>", "the most matches to show", wholeNumber, 10)
    .option("--json", "print JSON")
    .action(async (words: string[], options: JsonOption & { project?: string; limit: number }) => {
      const repository = options.project === undefined ? undefined : await findRepository(options.project);
      const matches = await recall(words.join(" "), { project: repository, limit: options.limit });
      if (options.json) return printJson(matches);
      if (matches.length === 0) return remark("No past question, answer or result holds any of these words.");
      say(...matches.flatMap(formatMatch).slice(1));
    }),
);

async function findRepository(name: string): Promise<Repository> {
  const { findProjects, repositoryNamed: projectNamed } = await import("../lib/features/repositories/repositories.ts");
  return projectNamed(name, await findProjects({}, remark));
}

function formatMatch({ score, kind, project, question, excerpt, at, worker, path }: Match): string[] {
  const what = kind === "result" ? `result of ${worker}` : kind;
  const head = [score.toFixed(2), localTime(Date.parse(at)), oneLine(project ?? ""), oneLine(what)];
  const body = [question && `> ${oneLine(question, 160)}`, excerpt, path.replaceAll("\n", " ")];
  return ["", head.filter(Boolean).join("  "), ...body.filter(Boolean).map((line) => `  ${line}`)];
}
