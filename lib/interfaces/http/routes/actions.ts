import * as z from "zod";
import { accept } from "../../../engine/control/accept.ts";
import { killAll, killWorker } from "../../../engine/control/kill.ts";
import { DELIVERIES, MESSAGE_TYPES, message } from "../../../engine/control/message.ts";
import { pause, resume } from "../../../engine/control/pause.ts";
import { savePrompt } from "../../../engine/control/prompt.ts";
import { relaunchWorker } from "../../../engine/control/relaunch.ts";
import { spawn } from "../../../engine/control/spawn.ts";
import { start } from "../../../engine/control/start.ts";
import { isGitUrl } from "../../../engine/definition/source.ts";
import type { Look } from "../../../engine/status/look.ts";
import { FleetReader } from "../../../engine/status/reader.ts";
import { statusOfWorker } from "../../../engine/status/result.ts";
import { prose, spawnArguments, spawnRequest, termsOf } from "../../policy/callers.ts";
import { type Call, FLEET, type Route, route, type ServerSettings, WORKER } from "../route.ts";
import { fleetActed, prompt, type WorkerActed, workerActed } from "../shapes/worker.ts";

type Act<Input extends z.ZodRawShape> = (root: string, call: Call, input: z.infer<z.ZodObject<Input>>) => unknown;

const onFleet = <Input extends z.ZodRawShape>(name: string, summary: string, input: Input, act: Act<Input>): Route =>
  route({
    method: "POST",
    path: `${FLEET}/${name}`,
    summary,
    input,
    output: fleetActed,
    async run(call, given) {
      const names = call.live.namesOf(call.root());
      await act(names.fleet_root, call, given);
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
      const root = call.root();
      await act(root, call, given);
      return standing(call, root, call.id);
    },
  });

const standing = async ({ live, notes }: Call, root: string, id: string): Promise<WorkerActed> => ({
  ...live.namesOf(root),
  worker: statusOfWorker(await new FleetReader(root).look(), id),
  notes,
});

/** Where a fleet's work is, which the server's own folder has nothing to do with. */
function folderOf({ root, definition }: Look): string {
  const worker = definition.workers.at(-1);
  return worker?.repo && !isGitUrl(worker.repo) ? worker.repo : (worker?.cwd ?? root);
}

export function actionRoutes(settings: ServerSettings): Route[] {
  const { vet } = termsOf(settings);
  const flag = (about: string): z.ZodOptional<z.ZodBoolean> => z.boolean().optional().describe(about);
  const task = spawnArguments(settings);
  return [
    route({
      method: "POST",
      path: "/api/fleets",
      summary: "Spawn a worker in the standing fleet of a folder",
      input: task,
      output: workerActed,
      async run(call, given) {
        const { root, worker } = await spawn(spawnRequest(settings, given), call.notify);
        return standing(call, root, worker.id);
      },
    }),

    route({
      method: "POST",
      path: `${FLEET}/workers`,
      summary: "Spawn a worker in this fleet",
      input: { ...task, folder: task.folder.describe("Default: where the fleet's last worker works.") },
      output: workerActed,
      async run(call, given) {
        const look = await call.look();
        const request = { ...spawnRequest({ ...settings, cwd: folderOf(look) }, given), root: look.root };
        return standing(call, look.root, (await spawn(request, call.notify)).worker.id);
      },
    }),

    route({
      method: "PUT",
      path: `${WORKER}/prompt`,
      summary: "Write its prompt.md",
      input: { text: prose("The prompt."), version: z.string().optional().describe("Of the text that was edited.") },
      output: prompt,
      run: ({ root, id }, { text, version }) => savePrompt(root(), id, text, version),
    }),

    onWorker("kill", "Stop it", {}, (root, { id }) => killWorker(root, id)),
    onWorker("relaunch", "Run it again", { fresh: flag("In a new workspace.") }, (root, { id, notify }, { fresh }) =>
      relaunchWorker(root, id, { isFresh: fresh, vet }, notify),
    ),
    onWorker(
      "continue",
      "Go on in its conversation, with a new cap",
      { message: prose("What to tell it.").optional() },
      (root, { id, notify }, given) =>
        relaunchWorker(root, id, { continues: true, message: given.message, vet }, notify),
    ),
    onWorker(
      "message",
      "Send it a message, which starts a follow-up if it has ended",
      { text: prose("The message."), type: z.enum(MESSAGE_TYPES).optional() },
      async (root, { id, notify }, { text, type }) =>
        notify(`${id} ${DELIVERIES[await message(root, id, { text, kind: type, vet }, notify)]}.`),
    ),
    onWorker("accept", "Call it DONE", {}, (root, { id, notify }) => accept(root, id, notify, vet)),
    onWorker("start", "Lift its hold", {}, (root, { id, notify }) => start(root, id, notify, vet)),

    onFleet("pause", "Start nothing new", {}, (root) => pause(root)),
    onFleet("resume", "Go on", { lost: flag("Rerun the lost workers too.") }, (root, { notify }, { lost }) =>
      resume(root, { rerunsLost: lost, vet }, notify),
    ),
    onFleet("kill", "Stop all workers, and remove the tmux session and the registry entry", {}, (root) =>
      killAll(root),
    ),
  ];
}
