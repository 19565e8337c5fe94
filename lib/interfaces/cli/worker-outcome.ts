import type { Fleet } from "../../engine/fleet.ts";
import { fleetStatus } from "../../engine/status/fleet-status.ts";
import { withReason } from "../render/colors.ts";
import { printJson, say } from "./output.ts";
import type { JsonOption } from "./program.ts";

/** Prints a worker's status after a command on it. `done` says what the command did. */
export async function showWorker(fleet: Fleet, id: string, done: string, { json }: JsonOption): Promise<void> {
  const worker = (await fleetStatus(fleet)).workers.find((each) => each.id === id);
  if (json) return printJson(worker);
  const isWaiting = worker?.status === "PENDING" || worker?.status === "BLOCKED";
  say(worker ? `${done} ${id} is ${withReason(worker)}${isWaiting ? `: ${worker.detail}` : ""}.` : done);
}
