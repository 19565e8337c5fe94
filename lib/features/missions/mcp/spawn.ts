import * as z from "zod";
import { spawn } from "../../../engine/control/index.ts";
import { fleetArgumentFor } from "../../../engine/state-dir/index.ts";
import { resultOf, textOrNull } from "../../../engine/status/index.ts";
import { fleet, WORKER } from "../../../interfaces/mcp/shapes.ts";
import { type Tool, tool } from "../../../interfaces/mcp/tool.ts";
import { timeoutSeconds } from "../../../interfaces/mcp/wait-limit.ts";
import { type CallerLimits, spawnArguments, spawnRequest } from "../../../interfaces/policy/callers.ts";
import { missionIdOf } from "../missions.ts";
import { openProject } from "../projects.ts";
import { waitForWorker } from "./waiting.ts";

export const spawnTool = (settings: CallerLimits): Tool =>
  tool({
    name: "spawn",
    description:
      "Hands one task to a new worker, and starts it. In a git repository it works in a worktree, on a branch that " +
      "is not merged; elsewhere in the folder itself.",
    effect: "starts",
    isOpenToWorkers: true,
    input: {
      ...spawnArguments(settings),
      fleet: fleet.optional().describe("The fleet to add it to. Default: the standing one of the folder."),
      wait: z.boolean().optional().describe("Wait for its result, for up to timeout_seconds."),
      timeout_seconds: timeoutSeconds(),
    },
    output: {
      ...WORKER,
      fleet: z.string(),
      mission_id: z.string().describe("For wait_for_mission, get_report and cancel_mission."),
      status_command: z.string(),
      branch: textOrNull,
      result: z.string().describe("Its final message, once it has ended."),
      files_changed: z.array(z.string()),
      timed_out: z.boolean().describe("The wait has ended, and the worker goes on. Call wait_for_mission."),
    },
    async run(args, call) {
      const named = args.fleet ? openProject(args.fleet) : undefined;
      const request = { ...spawnRequest(settings, args), fleet: named, isAwaited: args.wait };
      const { fleet, worker: added } = await spawn(call.caller, request);
      const { root } = fleet;
      const mission = { fleet, id: added.id };
      const waited = args.wait ? await waitForWorker(mission, args.timeout_seconds, call) : undefined;
      const snapshot = waited?.snapshot ?? (await fleet.snapshot());
      const timed_out = waited?.end === "timed-out";
      const { worker, result, files_changed } = resultOf(snapshot, added.id);
      const { id, status, reason, detail, cost, branch, findings } = worker;
      const names = { fleet: root, id, mission_id: missionIdOf(root, id) };
      const status_command = `fleet status ${fleetArgumentFor(root, snapshot.definition.name)}`;
      return {
        ...names,
        status,
        reason,
        detail,
        cost,
        findings,
        branch,
        result,
        files_changed,
        status_command,
        timed_out,
      };
    },
  });
