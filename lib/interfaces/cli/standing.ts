import { fleetStatus } from "../../engine/status/fleet-status.ts";
import { withReason } from "../render/colors.ts";
import { printJson, say } from "./output.ts";
import type { JsonOption } from "./program.ts";

/** After a command on one worker: where it stands now. */
export async function showStanding(root: string, id: string, done: string, { json }: JsonOption): Promise<void> {
  const worker = (await fleetStatus(root)).workers.find((each) => each.id === id);
  if (json) return printJson(worker);
  const isWaiting = worker?.status === "PENDING" || worker?.status === "BLOCKED";
  say(worker ? `${done} ${id} is ${withReason(worker)}${isWaiting ? `: ${worker.detail}` : ""}.` : done);
}
