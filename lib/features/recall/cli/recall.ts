import type { Command } from "commander";
import { printJson, remark, say } from "../../../interfaces/cli/output.ts";
import { command, type JsonOption, wholeNumber } from "../../../interfaces/cli/program.ts";
import { localTime } from "../../../system/text/format.ts";
import { oneLine } from "../../../system/text/text.ts";
import type { Repository } from "../../repositories/schemas.ts";
import { type Match, recall } from "../recall.ts";

export const recallCommand = (): Command =>
  command("recall")
    .argument("<words...>", "what to look for in past questions, answers and workers' results")
    .option("--project <name>", "only in this project")
    .option("--limit <count>", "the most matches to show", wholeNumber, 10)
    .option("--json", "print JSON")
    .action(async (words: string[], options: JsonOption & { project?: string; limit: number }) => {
      const repository = options.project === undefined ? undefined : await findRepository(options.project);
      const matches = await recall(words.join(" "), { repository, limit: options.limit });
      if (options.json) return printJson(matches);
      if (matches.length === 0) return remark("No past question, answer or result holds any of these words.");
      say(...matches.flatMap(formatMatch).slice(1));
    });

/** Loads the code that finds repositories only when it is needed, since that takes longer than a search. */
async function findRepository(name: string): Promise<Repository> {
  const { findRepositoryNamed } = await import("../../repositories/repositories.ts");
  return findRepositoryNamed(name, remark);
}

function formatMatch({ score, kind, project, question, excerpt, at, worker, path }: Match): string[] {
  const what = kind === "result" ? `result of ${worker}` : kind;
  const head = [score.toFixed(2), localTime(Date.parse(at)), oneLine(project ?? ""), oneLine(what)];
  const body = [question && `> ${oneLine(question, 160)}`, excerpt, path.replaceAll("\n", " ")];
  return ["", head.filter(Boolean).join("  "), ...body.filter(Boolean).map((line) => `  ${line}`)];
}
