import { realpathSync } from "node:fs";
import { join } from "node:path";
import { agentKeys, idFor, killAll, launch, titleOf } from "../../engine/control/index.ts";
import { Fleet } from "../../engine/fleet.ts";
import { callingWorker, privateDir, readRegistry, warn, writeFleet } from "../../engine/state-dir/index.ts";
import { badInput, messageOf, notFound } from "../../system/errors.ts";
import { namesIn, remove } from "../../system/fs/files.ts";
import type { Log } from "../../system/log.ts";
import { isoTime, round, timeStamp } from "../../system/text/format.ts";
import type { JsonObject } from "../../system/text/json.ts";
import { escapeFileMentions, newToken, oneLine } from "../../system/text/text.ts";
import type { Repository } from "../repositories/schemas.ts";
import { type Inquiry, inquiriesDir, readInquiry, writeInquiry } from "./inquiry.ts";

export const QUESTION_BUDGET_USD = 1;
export const ANSWER_WORDS = 800;

const DEFAULT_CONCURRENCY = 5;

export interface Question {
  repositories: Repository[];
  question: string;
  /** The cap of each repository's worker. */
  budgetUsd?: number;
  maxTurns?: number;
  agent?: string;
  concurrency?: number;
}

export interface AskedQuestion {
  root: string;
  targets: Inquiry["targets"];
  /** Null if there is no cap. */
  max_cost_usd: number | null;
}

/** Returns the cap for each repository's answer on a server that allows at most `maxBudgetUsd`. */
export const questionBudget = ({ maxBudgetUsd }: { maxBudgetUsd: number }): number =>
  Math.min(QUESTION_BUDGET_USD, maxBudgetUsd);

export const maxCostOf = ({ repositories, budgetUsd = QUESTION_BUDGET_USD }: Question): number | null =>
  budgetUsd === 0 ? null : round(budgetUsd * repositories.length);

/** Starts a read-only worker in each repository's folder, and returns without waiting for the answers. */
export async function ask(request: Question, log: Log): Promise<AskedQuestion> {
  const {
    repositories,
    question,
    budgetUsd = QUESTION_BUDGET_USD,
    maxTurns,
    agent,
    concurrency = DEFAULT_CONCURRENCY,
  } = request;
  if (!/\S/.test(question)) throw badInput("the question is empty.");
  const { root, targets } = await launchInquiry(
    {
      id: newInquiryId(),
      kind: "question",
      text: question,
      inboxId: null,
      repositories,
      config: { ...agentKeys(agent), max_concurrent: concurrency, max_budget_usd: budgetUsd, max_turns: maxTurns },
      settingsFor: readOnlySettings,
      promptFor: ({ name }) =>
        `This is a question about the project in your working folder, ${escapeFileMentions(oneLine(name))}. Answer it from the ` +
        `project's files, naming those that you rely on, in at most ${ANSWER_WORDS} words. If they do not tell, say so.\n\n${question}\n`,
    },
    log,
  );
  return { root, targets, max_cost_usd: maxCostOf(request) };
}

export const readOnlySettings = ({ path }: Repository): JsonObject => ({ type: "read-only", cwd: path });

export const newInquiryId = (): string => `${timeStamp(Date.now())}-${newToken().slice(-6)}`;

interface InquiryRequest extends Pick<Inquiry, "kind" | "text"> {
  id: string;
  inboxId: string | null;
  repositories: Repository[];
  config: JsonObject;
  /** Returns the keys that say where the repository's worker runs and what it may do. */
  settingsFor(repository: Repository): JsonObject;
  promptFor(repository: Repository): string;
}

/** Writes the fleet of a question or task, and launches it. If the launch fails, the fleet is deleted. */
export async function launchInquiry(request: InquiryRequest, log: Log): Promise<Omit<AskedQuestion, "max_cost_usd">> {
  const { id, kind, text, repositories, config } = request;
  if (callingWorker()) throw badInput("a worker hands out work with `fleet spawn`, within its own cap.");
  await stopAnsweredFleets(log);
  const taken = new Set<string>();
  const targets = repositories.map((repository) => {
    const worker = idFor(repository.name, taken);
    taken.add(worker);
    return { worker, project: repository };
  });
  const workers = targets.map(({ worker, project: repository }) => ({
    id: worker,
    task: titleOf(text),
    ...request.settingsFor(repository),
    host: repository.host ?? undefined,
  }));
  const prompts = targets.map(({ worker, project: repository }): [string, string] => [
    worker,
    request.promptFor(repository),
  ]);
  const fleet_name = `${kind}-${id.slice(-6)}`;
  const root = writeFleet(join(inquiriesDir(), id), { fleet_name, config, workers }, prompts, { isPrivate: true });
  writeInquiry(root, { kind, text, asked_at: isoTime(Date.now()), inbox_id: request.inboxId, targets });
  const fleet = new Fleet(root);
  try {
    await launch(fleet, { log });
  } catch (error) {
    await killAll(fleet, { log });
    [root, privateDir(root)].forEach(remove);
    throw error;
  }
  return { root, targets };
}

/** Returns the folder of a question or task. The id comes from a caller, so it is looked up before it is used in a path. */
export function locateInquiry(id: string): string {
  const root = namesIn(inquiriesDir()).includes(id) ? realpathSync.native(join(inquiriesDir(), id)) : undefined;
  if (root && readInquiry(root)) return root;
  throw notFound(`there is no question or task ${JSON.stringify(oneLine(id))}.`);
}

/** Takes the questions that are answered out of the registry and tmux. They pile up there if their askers do not wait. */
async function stopAnsweredFleets(log: Log): Promise<void> {
  for (const { root } of readRegistry()) {
    const fleet = new Fleet(root);
    try {
      if (readInquiry(root)?.kind === "question" && (await fleet.snapshot()).plan.isSettled)
        await killAll(fleet, { log });
    } catch (error) {
      warn(`could not tidy up the question in ${root}: ${messageOf(error)}`);
    }
  }
}
