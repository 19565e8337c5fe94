import { type Waited, waitFor } from "../../../engine/control/index.ts";
import type { Call } from "../../../interfaces/mcp/tool.ts";
import { missionIn } from "../mission-status.ts";
import type { MissionRef } from "../missions.ts";

/** Waits for a worker to end. If the call is cancelled, the wait ends and the worker goes on. */
export function waitForWorker(
  { fleet, id }: MissionRef,
  seconds: number,
  { signal, progress, msLeftOf }: Call,
): Promise<Waited> {
  return waitFor(fleet, { ids: [id], timeoutMs: msLeftOf(seconds) }, (snapshot) => {
    signal.throwIfAborted();
    const { status, detail } = missionIn(snapshot, id);
    progress(`${id} is ${status}${detail === status ? "" : `: ${detail}`}`);
  });
}
