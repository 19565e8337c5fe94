import { EXIT, FleetError } from "../../system/errors.ts";
import { sizeOf } from "../../system/fs/files.ts";
import { isAlive, monotonicMs, pollUntil } from "../../system/process/process.ts";
import { endTree, noteDescendants, type ProcessTree } from "../../system/process/process-tree.ts";
import type { Vars } from "../definition/definition.ts";
import type { Fleet } from "../fleet.ts";
import { isAliveFor, isSupervised } from "../journal/liveness.ts";
import { type FleetState, runningAttempts } from "../journal/state.ts";
import type { FleetSnapshot } from "../status/snapshot.ts";
import { closeSession, locateSession } from "../tmux/session.ts";
import type { Caller } from "./caller.ts";
import { killAll } from "./kill.ts";
import { launch } from "./launch.ts";
import type { Launched } from "./results.ts";
import { type Waited, waitFor } from "./wait.ts";

interface RunOptions {
  vars?: Vars;
  /** Counts from the call, so it includes the launch. */
  timeoutMs?: number;
  /** Ends the run as a timeout does. */
  signal: AbortSignal;
  onLaunched(launched: Launched): void;
  onSnapshot(snapshot: FleetSnapshot): void;
  /** Called before the workers are killed, if the fleet has not settled by itself. */
  onStopping(waited: Waited): void;
}

const EXIT_WAIT_MS = 2000;

/** Launches what is not DONE or is stale, and waits. However that ends, nothing that it started is left running. */
export async function runFleet(fleet: Fleet, caller: Caller, options: RunOptions): Promise<Waited["end"]> {
  const { vars, timeoutMs = Number.POSITIVE_INFINITY, signal } = options;
  const deadline = monotonicMs() + timeoutMs;
  const launched = await launchOrStop(fleet, caller, vars);
  let hasSettled = false;
  try {
    options.onLaunched(launched);
    const waited = await waitFor(fleet, { timeoutMs: deadline - monotonicMs(), signal }, options.onSnapshot);
    hasSettled = waited.end === "done" || waited.end === "not-done";
    if (!hasSettled) options.onStopping(waited);
    return waited.end;
  } finally {
    // A fleet that has settled is not killed, since it would count as stopped and lose its registered name.
    await (hasSettled ? closeIdleSession(fleet) : stop(fleet, caller));
  }
}

/** `killAll` spares a running `on_complete_hook`, so that is ended here, with all that it started. */
async function stop(fleet: Fleet, caller: Caller): Promise<void> {
  const { completion, supervisor } = fleet.journal.read();
  const runsHook = completion === "hook-running" && supervisor && isAliveFor(fleet.root, supervisor);
  const hook: ProcessTree = { members: runsHook ? [supervisor] : [], markers: [] };
  if (runsHook) noteDescendants(hook);
  try {
    await killAll(fleet, caller);
  } finally {
    if (runsHook) await endTree(hook);
  }
}

const isBusy = (root: string, state: FleetState): boolean =>
  runningAttempts(state).length > 0 || isSupervised(root, state);

/** A launch can fail after it has queued workers, and those are stopped. A fleet that another command started is not. */
async function launchOrStop(fleet: Fleet, caller: Caller, vars: Vars | undefined): Promise<Launched> {
  const wasBusy = isBusy(fleet.root, fleet.journal.read());
  const sizeBefore = sizeOf(fleet.paths.journal);
  try {
    return await launch(fleet, caller, { stale: true, vars });
  } catch (error) {
    const isRefusal = error instanceof FleetError && error.exitCode !== EXIT.failed;
    if (!isRefusal && !wasBusy && sizeOf(fleet.paths.journal) !== sizeBefore)
      await killAll(fleet, caller).catch((failure: Error) =>
        caller.log(`warning: could not stop the fleet: ${failure.message}`),
      );
    throw error;
  }
}

/** Closes the windows that a settled fleet leaves open, unless fleet.json asks for them or it was launched again. */
async function closeIdleSession(fleet: Fleet): Promise<void> {
  const { root, journal } = fleet;
  if (fleet.pin()?.definition.config.keep_panes_open) return;
  const monitor = await journal.withLock((state) => {
    const session = isBusy(root, state) ? undefined : locateSession(root, state.socket);
    if (session) closeSession(session);
    return session && state.monitor;
  });
  if (monitor) await pollUntil(() => !isAlive(monitor), EXIT_WAIT_MS);
}
