import { homedir } from "node:os";
import { resolve } from "node:path";
import * as z from "zod";
import type { Caller } from "../../engine/control/caller.ts";
import { DEFAULT_BUDGET_USD, type SpawnRequest } from "../../engine/control/spawn.ts";
import { DEFAULT_PROVIDER } from "../../engine/definition/schema/keys.ts";
import { WORKER_TYPES } from "../../engine/definition/schema/worker-types.ts";
import { callingWorker } from "../../engine/state-dir/calling-worker.ts";
import { badInput } from "../../system/errors.ts";
import { statIfAny } from "../../system/fs/files.ts";
import type { Log } from "../../system/log.ts";
import { operator } from "../operator.ts";
import { agentNames, allowlist } from "./allowlist.ts";

// The arguments and limits with which a caller over MCP or HTTP can spawn workers.

/** What the operator chose when starting the server. */
export interface CallerLimits {
  cwd: string;
  maxBudgetUsd: number;
}

/** Returns the caller for a tool call or a request. It may set only what the allowlist permits. */
export const limitedCaller = ({ maxBudgetUsd }: CallerLimits, log: Log): Caller => ({
  ...operator(log),
  policy: allowlist(maxBudgetUsd),
});

/** Returns the cap for a worker whose caller gives none. */
export const defaultBudget = ({ maxBudgetUsd }: CallerLimits): number => Math.min(DEFAULT_BUDGET_USD, maxBudgetUsd);

/** Resolves a caller's path against the server's folder. It expands `~`, since no shell has done so. */
export const folderOf = ({ cwd }: CallerLimits, path = ""): string => resolve(cwd, path.replace(/^~(?=\/|$)/, homedir));

/** A prompt of this many characters fits the size limit of a prompt file, however many bytes each one takes. */
const MAX_PROMPT_LENGTH = 1 << 20;

export const promptText = (about: string): z.ZodString =>
  z.string().regex(/\S/, "must not be blank").max(MAX_PROMPT_LENGTH).describe(about);

export const turns = z.int().min(0).describe("The most turns; 0 is no limit.");

const providerChoice = (names: string[]): z.ZodOptional<z.ZodEnum<Record<string, string>>> => z.enum(names).optional();

const ARGUMENTS = z.object({
  task: promptText("All that the agent gets."),
  folder: z.string().optional().describe("Default: the server's folder."),
  type: z.enum(WORKER_TYPES).optional().describe("Which tools it gets. Default: code-run."),
  provider: providerChoice([]),
  model: z.string().optional().describe("Of that provider; with none, of claude."),
  max_turns: turns.optional(),
  priority: z.int().min(0).optional().describe("0 goes first."),
  depends_on: z.array(z.string()).optional().describe("Ids of workers in that fleet."),
  max_budget_usd: z.number().optional(),
  confine: z.boolean().optional().describe("Runs it in a sandbox. False leaves it as the user has set it."),
});

export const spawnArguments = ({ maxBudgetUsd }: CallerLimits): typeof ARGUMENTS.shape => ({
  ...ARGUMENTS.shape,
  provider: providerChoice(agentNames()),
  max_budget_usd: z.number().positive().max(maxBudgetUsd).optional().describe("Its cap, in dollars."),
});

export function spawnRequest(settings: CallerLimits, args: z.infer<typeof ARGUMENTS>): SpawnRequest {
  return {
    prompt: args.task,
    cwd: workingFolder(settings, args.folder),
    agent: args.model ? `${args.provider ?? DEFAULT_PROVIDER}/${args.model}` : args.provider,
    type: args.type,
    // A worker's child gets half of what its parent has left.
    budgetUsd: args.max_budget_usd ?? (callingWorker() ? undefined : defaultBudget(settings)),
    maxTurns: args.max_turns,
    priority: args.priority,
    dependsOn: args.depends_on,
    confine: args.confine,
  };
}

function workingFolder(settings: CallerLimits, folder: string | undefined): string {
  if (folder && callingWorker()) throw badInput('a worker\'s child works where its parent does. Leave out "folder".');
  const path = folderOf(settings, folder);
  if (!statIfAny(path)?.isDirectory()) throw badInput(`"folder" is not a folder: ${path}`);
  return path;
}
