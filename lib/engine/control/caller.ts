import { accessSync, constants } from "node:fs";
import { badInput, codeOf, FleetError } from "../../system/errors.ts";
import type { Log } from "../../system/log.ts";
import { CONFINED_MARKER } from "../confine/variables.ts";
import type { Worker } from "../definition/definition.ts";
import type { Fleet } from "../fleet.ts";
import { callingWorker } from "../state-dir/calling-worker.ts";
import type { Pin } from "../state-dir/pin.ts";
import { privateDir } from "../state-dir/user-dirs.ts";

/** Whoever asks for a change: a command, a tool call, a request or a program. */
export interface Caller {
  log: Log;
  /** Limits a caller that is trusted less than the operator. */
  policy?: Policy;
  /** Called after a change that no supervisor may be running to pass on to its own listeners. */
  afterUnsupervisedChange?(fleet: Fleet): Promise<void>;
}

/**
 * Sees a definition before it is pinned, and throws to refuse it. `pinned` is the definition in force. `changed` is
 * given if only these workers come from the caller.
 */
export type Policy = (pin: Pin, pinned: Pin | undefined, changed?: Worker[]) => void;

/** A sandbox hides tmux and the state folder, and a worker that could reach them would not be confined. */
export function refuseIfConfined(): void {
  if (process.env[CONFINED_MARKER])
    throw badInput(
      "a confined worker cannot start or change workers. Do the task yourself, or say in your answer what is needed.",
    );
}

/** Throws if this process belongs to a worker that is in no position to change the fleet. */
export function requireAccess(fleet: Fleet): void {
  refuseIfConfined();
  if (process.env.FLEET_FAR_AGENT || process.env.FLEET_FAR_STEP)
    throw badInput("a fleet is changed only on the machine that runs it, and this worker is on another host.");
  if (!callingWorker()) return;
  // A sandbox that forbids these writes also hides the fleet's processes, so its runners would be taken for dead.
  for (const path of [fleet.paths.journal, privateDir(fleet.root)]) {
    try {
      accessSync(path, constants.W_OK);
    } catch (error) {
      if (codeOf(error) === "ENOENT") continue;
      throw new FleetError(
        `this worker's shell may not write ${path}, so it cannot change a fleet. On Codex, that takes "sandbox": "danger-full-access".`,
      );
    }
  }
}
