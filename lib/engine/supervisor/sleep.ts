import { watchForSleep } from "../../system/process/awake-clock.ts";
import { inhibitSleep } from "../../system/process/inhibitor.ts";
import type { Definition } from "../definition/definition.ts";
import type { Journal } from "../journal/journal.ts";
import { type FleetState, runningAttempts } from "../journal/state.ts";
import type { Plan } from "../scheduler/plan.ts";
import { warn, warnOnFailure } from "../state-dir/warnings.ts";

/** The machine stays awake for a worker that will start within this time, as after a five-hour usage limit. */
const LONGEST_WAIT_MS = 6 * 3_600_000;

/** Returns a function that keeps the machine awake if the fleet has work, and lets it sleep again if not. */
export function sleepInhibitor(): (definition: Definition, state: FleetState, plan: Plan) => void {
  let release: (() => void) | undefined;
  const onFailure = (cause: string): void =>
    warn(`could not keep the machine awake ("keep_awake": false turns that off): ${cause}`);
  return ({ name, config }, state, { start, wakeAt }) => {
    const startsSoon = start.length > 0 || (wakeAt !== null && wakeAt - Date.now() < LONGEST_WAIT_MS);
    if (config.keep_awake && (startsSoon || runningAttempts(state).length > 0)) {
      release ??= warnOnFailure("keep the machine awake", () => inhibitSleep(`${name} is running`, onFailure));
    } else {
      release?.();
      release = undefined;
    }
  };
}

/** Returns a function that records a sleep that has just ended, so that readers do not take it for work or silence. */
export function sleepRecorder(journal: Journal): () => void {
  const sleptMs = watchForSleep();
  return () => {
    const durationMs = sleptMs();
    if (durationMs > 0 && runningAttempts(journal.read()).length > 0) journal.append({ type: "slept", durationMs });
  };
}
