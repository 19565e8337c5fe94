import { basename } from "node:path";
import * as z from "zod";
import { Fleet } from "../../../engine/fleet.ts";
import { statusFields, textOrNull } from "../../../engine/status/index.ts";
import { cost, host, open } from "../../../interfaces/mcp/shapes.ts";
import { type Call, type Tool, tool } from "../../../interfaces/mcp/tool.ts";
import { timeoutSeconds } from "../../../interfaces/mcp/wait-limit.ts";
import { type CallerLimits, promptText, turns } from "../../../interfaces/policy/callers.ts";
import { badInput, messageOf, notFound } from "../../../system/errors.ts";
import { formatCap } from "../../../system/text/format.ts";
import { chooseRepositories, chooseRepository } from "../../repositories/choose.ts";
import { repositoryName } from "../../repositories/mcp/shapes.ts";
import type { Repository } from "../../repositories/schemas.ts";
import { collectAnswers } from "../answers.ts";
import { ask, locateInquiry, maxCostOf, type Question, questionBudget } from "../ask.ts";
import { countCallOn } from "../daily-calls.ts";
import { readInquiry } from "../inquiry.ts";
import type { Answer } from "../schemas.ts";

/** The fields of an answer that MCP's output schemas promise. */
const ANSWER = {
  project: z.string(),
  host: textOrNull,
  status: statusFields.status.describe("Only DONE is an answer."),
  reason: statusFields.reason.describe(
    'With "question", detail says what the agent needs to know: ask again with that.',
  ),
  detail: z.string(),
  answer: z.string(),
  truncated: z.boolean(),
  path: textOrNull.describe("Of the full text."),
  cost,
};

const WAIT = {
  question_id: z.string(),
  timed_out: z.boolean().describe("An agent is still at work. Call await_answers, and do not ask again."),
};

const names = z.array(z.string()).min(1).nullish();

export function questionTools(settings: CallerLimits): Tool[] {
  const budgetUsd = questionBudget(settings);
  const terms = `A read-only agent answers in about 800 words, for at most ${formatCap(budgetUsd)} a project.`;
  return [
    tool({
      name: "ask_project",
      description: `Asks one of the user's repositories a question, and waits. ${terms}`,
      effect: "plans",
      input: { name: repositoryName, question: promptText("The question."), max_turns: turns.default(5), host },
      output: { ...ANSWER, ...WAIT },
      async run({ name, question, max_turns, host }, call) {
        const repositories = [await chooseRepository(name, host, call.log)];
        const asked = await askWithinCaps({ repositories, question, budgetUsd, maxTurns: max_turns }, call);
        return { ...(asked.answers[0] as Answer), question_id: asked.question_id, timed_out: asked.timed_out };
      },
    }),

    tool({
      name: "fan_out_ask",
      description: `Asks several repositories one question, and waits for all. ${terms}`,
      effect: "plans",
      input: {
        question: promptText("The question."),
        project_filter: names.describe("Names, or globs over names. Default: all."),
        host_filter: names.describe('"local" is this machine. With neither filter, only its projects are asked.'),
        max_concurrency: z.int().min(1).max(20).default(5),
        max_turns: turns.default(3),
      },
      output: {
        answers: z.array(open(ANSWER)),
        refused: z.array(open({ project: z.string(), error: z.string() })).describe("For a cap on calls."),
        max_cost_usd: cost,
        ...WAIT,
      },
      async run({ question, project_filter, host_filter, max_concurrency, max_turns }, call) {
        const hosts = host_filter ?? (project_filter ? undefined : ["local"]);
        const repositories = await chooseRepositories(project_filter ?? ["*"], hosts, call.log);
        return askWithinCaps(
          { repositories, question, budgetUsd, maxTurns: max_turns, concurrency: max_concurrency },
          call,
        );
      },
    }),

    tool({
      name: "await_answers",
      description: "Waits for the answers to an ask_project or fan_out_ask that has timed out.",
      effect: "reads",
      input: { question_id: z.string(), timeout_seconds: timeoutSeconds() },
      output: { answers: z.array(open(ANSWER)), ...WAIT },
      async run({ question_id, timeout_seconds }, { signal, progress, msLeftOf }) {
        const root = locateInquiry(question_id);
        if (readInquiry(root)?.kind !== "question")
          throw notFound(`${question_id} is a task. Call await_delegated_task.`);
        const limits = { leave: signal, timeoutMs: msLeftOf(timeout_seconds) };
        const { answers, timedOut } = await collectAnswers(new Fleet(root), limits, (latest) =>
          progress(countAnswered(latest)),
        );
        return { answers, question_id, timed_out: timedOut };
      },
    }),
  ];
}

interface Outcome {
  answers: Answer[];
  refused: { project: string; error: string }[];
  max_cost_usd: number | null;
  question_id: string;
  timed_out: boolean;
}

/** Asks the repositories that are within their daily caps on calls, and lists the others as refused. */
async function askWithinCaps(wanted: Question, { log, progress, signal, msLeftOf }: Call): Promise<Outcome> {
  const allowed = new Map<Repository, () => void>();
  const refused: Outcome["refused"] = [];
  for (const repository of wanted.repositories) {
    await countCallOn(repository).then(
      (takeBack) => allowed.set(repository, takeBack),
      (error) => refused.push({ project: repository.name, error: messageOf(error) }),
    );
  }
  if (allowed.size === 0) throw badInput([...new Set(refused.map(({ error }) => error))].join(" "));
  const question = { ...wanted, repositories: [...allowed.keys()] };
  const most = `for at most ${formatCap(maxCostOf(question) ?? 0)}`;
  progress(`asking ${allowed.size}, ${most}`);
  const { root, max_cost_usd } = await ask(question, log).catch((error) => {
    for (const takeBack of allowed.values()) takeBack();
    throw error;
  });
  const { answers, timedOut } = await collectAnswers(
    new Fleet(root),
    { stop: signal, timeoutMs: msLeftOf() },
    (latest) => progress(`${countAnswered(latest)}, ${most}`),
  );
  return { answers, refused, max_cost_usd, question_id: basename(root), timed_out: timedOut };
}

const countAnswered = (answers: Answer[]): string =>
  `${answers.filter(({ status }) => status === "DONE").length} of ${answers.length} have answered`;
