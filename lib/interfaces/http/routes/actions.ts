import * as z from "zod";
import { accept } from "../../../engine/control/accept.ts";
import { killAll, killWorker } from "../../../engine/control/kill.ts";
import { DELIVERIES, MESSAGE_TYPES, message } from "../../../engine/control/message.ts";
import { pause, resume } from "../../../engine/control/pause.ts";
import { savePrompt } from "../../../engine/control/prompt.ts";
import { relaunch } from "../../../engine/control/relaunch.ts";
import { spawn } from "../../../engine/control/spawn.ts";
import { start } from "../../../engine/control/start.ts";
import { isGitUrl } from "../../../engine/definition/source.ts";
import type { Fleet } from "../../../engine/fleet.ts";
import { statusOfWorker } from "../../../engine/status/result.ts";
import type { FleetSnapshot } from "../../../engine/status/snapshot.ts";
import { promptText, spawnArguments, spawnRequest } from "../../policy/callers.ts";
import { type Call, FLEET, type Route, route, type ServerSettings, WORKER } from "../route.ts";
import { fleetActed, prompt, type WorkerActed, workerActed } from "../shapes/worker.ts";

type Act<Input extends z.ZodRawShape> = (fleet: Fleet, call: Call, input: z.infer<z.ZodObject<Input>>) => unknown;

const onFleet = <Input extends z.ZodRawShape>(name: string, summary: string, input: Input, act: Act<Input>): Route =>
  route({
    method: "POST",
    path: `${FLEET}/${name}`,
    summary,
    input,
    output: fleetActed,
    async run(call, given) {
      const names = call.live.namesOf(call.fleet().root);
      await act(call.fleet(), call, given);
      return { ...names, notes: call.notes };
    },
  });

const onWorker = <Input extends z.ZodRawShape>(name: string, summary: string, input: Input, act: Act<Input>): Route =>
  route({
    method: "POST",
    path: `${WORKER}/${name}`,
    summary,
    input,
    output: workerActed,
    async run(call, given) {
      await act(call.fleet(), call, given);
      return workerAfterAction(call, call.fleet(), call.id);
    },
  });

const workerAfterAction = async ({ live, notes }: Call, fleet: Fleet, id: string): Promise<WorkerActed> => ({
  ...live.namesOf(fleet.root),
  worker: statusOfWorker(await fleet.snapshot(), id),
  notes,
});

/** Returns the folder in which the fleet's last worker works. The server's own folder may be unrelated to the fleet. */
function folderOf({ root, definition }: FleetSnapshot): string {
  const worker = definition.workers.at(-1);
  return worker?.repo && !isGitUrl(worker.repo) ? worker.repo : (worker?.cwd ?? root);
}

export function actionRoutes(settings: ServerSettings): Route[] {
  const flag = (about: string): z.ZodOptional<z.ZodBoolean> => z.boolean().optional().describe(about);
  const task = spawnArguments(settings);
  const providers = task.provider.unwrap().options;
  return [
    route({
      method: "GET",
      path: "/api/providers",
      summary: "The providers that a new worker may name",
      output: z.object({ providers: z.array(z.string()) }),
      run: async () => ({ providers }),
    }),

    route({
      method: "POST",
      path: "/api/fleets",
      summary: "Spawn a worker in the standing fleet of a folder",
      input: task,
      output: workerActed,
      async run(call, given) {
        const { fleet, worker } = await spawn(call.caller, spawnRequest(settings, given));
        return workerAfterAction(call, fleet, worker.id);
      },
    }),

    route({
      method: "POST",
      path: `${FLEET}/workers`,
      summary: "Spawn a worker in this fleet",
      input: { ...task, folder: task.folder.describe("Default: where the fleet's last worker works.") },
      output: workerActed,
      async run(call, given) {
        const snapshot = await call.snapshot();
        const request = { ...spawnRequest({ ...settings, cwd: folderOf(snapshot) }, given), fleet: call.fleet() };
        return workerAfterAction(call, call.fleet(), (await spawn(call.caller, request)).worker.id);
      },
    }),

    route({
      method: "PUT",
      path: `${WORKER}/prompt`,
      summary: "Write its prompt.md",
      input: {
        text: promptText("The prompt."),
        version: z.string().optional().describe("Of the text that was edited."),
      },
      output: prompt,
      run: ({ fleet, id }, { text, version }) => savePrompt(fleet(), id, text, version),
    }),

    onWorker("kill", "Stop it", {}, (fleet, { caller, id }) => killWorker(fleet, caller, id)),
    onWorker("relaunch", "Run it again", { fresh: flag("In a new workspace.") }, (fleet, { caller, id }, options) =>
      relaunch(fleet, caller, id, options),
    ),
    onWorker(
      "continue",
      "Go on in its conversation, with a new cap",
      { message: promptText("What to tell it.").optional() },
      (fleet, { caller, id }, given) => relaunch(fleet, caller, id, { continue: true, message: given.message }),
    ),
    onWorker(
      "message",
      "Send it a message, which starts a follow-up if it has ended",
      { text: promptText("The message."), type: z.enum(MESSAGE_TYPES).optional() },
      async (fleet, { caller, id, log }, given) => log(`${id} ${DELIVERIES[await message(fleet, caller, id, given)]}.`),
    ),
    onWorker(
      "accept",
      "Call it DONE",
      { merge: flag('Whether to merge its work, if it has "merge": "auto". Default: only if it is FAILED.') },
      async (fleet, { caller, id, log }, options) => {
        const { detail } = await accept(fleet, caller, id, options);
        if (detail) log(detail);
      },
    ),
    onWorker("start", "Lift its hold", {}, (fleet, { caller, id }) => start(fleet, caller, id)),

    onFleet("pause", "Start nothing new", {}, (fleet, { caller }) => pause(fleet, caller)),
    onFleet("resume", "Go on", { lost: flag("Rerun the lost workers too.") }, (fleet, { caller }, options) =>
      resume(fleet, caller, options),
    ),
    onFleet("kill", "Stop all workers, and remove the tmux session and the registry entry", {}, (fleet, { caller }) =>
      killAll(fleet, caller),
    ),
  ];
}
