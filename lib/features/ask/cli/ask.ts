import type { Command } from "commander";
import { Fleet } from "../../../engine/fleet.ts";
import { explainEnd } from "../../../engine/status/index.ts";
import { print, printJson, remark } from "../../../interfaces/cli/output.ts";
import {
  command,
  dollars,
  interruption,
  type JsonOption,
  several,
  wholeNumber,
} from "../../../interfaces/cli/program.ts";
import { colorsFor, paintStatus, withReason } from "../../../interfaces/render/colors.ts";
import { EXIT } from "../../../system/errors.ts";
import { formatCap, formatCost } from "../../../system/text/format.ts";
import { listSome, oneLine, plural, shellQuote, stripControl } from "../../../system/text/text.ts";
import { chooseRepositories } from "../../repositories/choose.ts";
import { collectAnswers } from "../answers.ts";
import { ask, maxCostOf, QUESTION_BUDGET_USD } from "../ask.ts";
import type { Answer } from "../schemas.ts";

interface Options extends JsonOption {
  host?: string[];
  agent?: string;
  budget?: number;
  maxTurns?: number;
}

export const askCommand = (): Command =>
  command("ask")
    .argument("<projects>", "a project's name, or a glob over names")
    .argument("<question>", "what to ask each of them")
    .option("--host <name>", "only projects on this host; local is this machine (repeatable)", several)
    .option("--agent <provider[/model]>", "such as codex or claude/haiku")
    .option("--budget <dollars>", `the cap for each project; default: ${QUESTION_BUDGET_USD}`, dollars)
    .option("--max-turns <count>", "the limit of turns for each project", wholeNumber)
    .option("--json", "print JSON")
    .action(async (pattern: string, question: string, { host, agent, budget, maxTurns, json }: Options) => {
      const repositories = await chooseRepositories([pattern], host, remark);
      const request = { repositories, question, agent, maxTurns, budgetUsd: budget };
      const maxCost = maxCostOf(request);
      const names = listSome(repositories.map(({ name }) => name));
      remark(
        `Asking ${plural(repositories.length, "project")} (${names}), ${maxCost === null ? "with no cap" : `for at most ${formatCap(maxCost)}`}.`,
      );
      const signal = interruption();
      const { root } = await ask(request, remark);
      const { answers } = await collectAnswers(new Fleet(root), { stop: signal }, progressPrinter());
      if (answers.some(({ status }) => status !== "DONE")) process.exitCode = EXIT.failed;
      if (json) return printJson(answers);
      print(answers.flatMap((answer, index) => [...(index > 0 ? [""] : []), ...formatAnswer(root, answer)]));
    });

/** Returns a function that prints each worker's status whenever it changes. */
function progressPrinter(): (answers: Answer[]) => void {
  const printed = new Map<string, string>();
  return (answers) => {
    for (const answer of answers) {
      const line = withReason(answer);
      if (answer.status !== "PENDING" && printed.get(answer.worker) !== line)
        remark(`${oneLine(answer.project)}: ${line}`);
      printed.set(answer.worker, line);
    }
  };
}

function formatAnswer(root: string, answer: Answer): string[] {
  const { project, status, worker, truncated, path, cost, cost_estimated } = answer;
  const colors = colorsFor(process.stdout);
  const facts = [paintStatus(colors, status, withReason(answer)), formatCost(cost, cost_estimated)];
  const body = [
    ...(status === "DONE"
      ? []
      : [explainEnd(answer), `See what it did: fleet view ${shellQuote(root)} ${shellQuote(worker)}`]),
    ...(answer.answer ? [status === "DONE" ? answer.answer : `Its last words: ${answer.answer}`] : []),
    ...(truncated ? ["", `The full text: ${path}`] : []),
  ];
  return [[colors.bold(`## ${oneLine(project)}`), ...facts].join(" · "), "", ...body.map(stripControl)];
}
