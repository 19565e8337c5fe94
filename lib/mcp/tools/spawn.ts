import * as z from "zod";
import { DEFAULT_PROVIDER } from "../../definition/keys.ts";
import { WORKER_TYPES } from "../../definition/worker-types.ts";
import { AGENTS } from "../../operations/allowlist.ts";
import { missionIdOf } from "../../operations/missions.ts";
import { lookAtFleet } from "../../operations/project-status.ts";
import { locateProject } from "../../operations/projects.ts";
import { resultOf } from "../../operations/result.ts";
import { type SpawnRequest, spawn } from "../../operations/spawn.ts";
import { handleOf } from "../../store/names.ts";
import { callingWorker } from "../../store/standing.ts";
import { badInput } from "../../system/errors.ts";
import { statIfAny } from "../../system/files.ts";
import { fleet, prose, textOrNull, turns, WORKER } from "../shapes.ts";
import { folderOf, type Settings, type Tool, termsOf, tool } from "../tool.ts";
import { DEFAULT_WAIT_SECONDS, waitForWorker } from "../waiting.ts";

export const spawnTool = (settings: Settings): Tool =>
  tool({
    name: "spawn",
    description:
      "Hands one task to a new worker, and starts it. In a git repository it works in a worktree, on a branch that " +
      "is not merged; elsewhere in the folder itself.",
    effect: "starts",
    bindsWorkers: true,
    input: {
      task: prose("All that the agent gets."),
      fleet: fleet.optional().describe("The fleet to add it to. Default: the standing one of the folder."),
      folder: z.string().optional().describe("Default: the server's folder."),
      type: z.enum(WORKER_TYPES).optional().describe("Which tools it gets. Default: code-run."),
      provider: z.enum(AGENTS).optional(),
      model: z.string().optional().describe("Of that provider; with none, of claude."),
      max_turns: turns.optional(),
      priority: z.int().min(0).optional().describe("0 goes first."),
      depends_on: z.array(z.string()).optional().describe("Ids of workers in that fleet."),
      max_budget_usd: z.number().positive().max(settings.maxBudgetUsd).optional().describe("Its cap, in dollars."),
      wait: z.boolean().optional().describe(`Wait for its result, for up to ${DEFAULT_WAIT_SECONDS} seconds.`),
    },
    output: {
      ...WORKER,
      fleet: z.string(),
      mission_id: z.string().describe("For wait_for_mission, get_report and cancel_mission."),
      status_command: z.string(),
      branch: textOrNull,
      result: z.string().describe("Its final message, once it has ended."),
      files_changed: z.array(z.string()),
    },
    async run(args, call) {
      const { budgetUsd, vet } = termsOf(settings);
      const request: SpawnRequest = {
        prompt: args.task,
        cwd: placeOf(settings, args.folder),
        root: args.fleet ? locateProject(args.fleet) : undefined,
        agent: args.model ? `${args.provider ?? DEFAULT_PROVIDER}/${args.model}` : args.provider,
        type: args.type,
        // A worker's child gets half of what its parent has left.
        budgetUsd: args.max_budget_usd ?? (callingWorker() ? undefined : budgetUsd),
        maxTurns: args.max_turns,
        priority: args.priority,
        dependsOn: args.depends_on,
        isAwaited: args.wait,
        vet,
      };
      const { root, worker: added } = await spawn(request, call.notify);
      const mission = { root, id: added.id };
      const look = args.wait
        ? (await waitForWorker(mission, DEFAULT_WAIT_SECONDS, call)).look
        : await lookAtFleet(root);
      const { worker, result, files_changed } = resultOf(look, added.id);
      const { id, status, reason, detail, cost, branch } = worker;
      const names = { fleet: root, id, mission_id: missionIdOf(mission) };
      const status_command = `fleet status ${handleOf(root, look.definition.name)}`;
      return { ...names, status, reason, detail, cost, branch, result, files_changed, status_command };
    },
  });

function placeOf(settings: Settings, folder: string | undefined): string {
  if (folder && callingWorker()) throw badInput('a worker\'s child works where its parent does. Leave out "folder".');
  const path = folderOf(settings, folder);
  if (!statIfAny(path)?.isDirectory()) throw badInput(`"folder" is not a folder: ${path}`);
  return path;
}
