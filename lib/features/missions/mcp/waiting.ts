import { type Waited, waitFor } from "../../../engine/control/index.ts";
import type { Call } from "../../../interfaces/mcp/tool.ts";
import { missionIn } from "../mission-status.ts";
import type { MissionRef } from "../missions.ts";

export const DEFAULT_WAIT_SECONDS = 600;

/** Waits for a worker to end. If the call is cancelled, the wait ends and the worker goes on. */
export function waitForWorker({ fleet, id }: MissionRef, seconds: number, { signal, progress }: Call): Promise<Waited> {
  return waitFor(fleet, { ids: [id], timeoutMs: seconds * 1000 }, (snapshot) => {
    signal.throwIfAborted();
    const { status, detail } = missionIn(snapshot, id);
    progress(`${id} is ${status}${detail === status ? "" : `: ${detail}`}`);
  });
}
