import { codeOf } from "../../system/errors.ts";
import { describeFailure } from "../../system/fs/files.ts";
import { watchChanges } from "../../system/fs/watch.ts";
import { onInterruptKey } from "../../system/process/keyboard.ts";
import { monotonicMs, thisProcess } from "../../system/process/process.ts";
import { Journal } from "../journal/journal.ts";
import { type FleetState, runningAttempts } from "../journal/state.ts";
import { adoptEnvironment } from "../state-dir/environment.ts";
import { privateDir, scratchDir } from "../state-dir/user-dirs.ts";
import { onWarning, warn } from "../state-dir/warnings.ts";
import { closePane } from "../tmux/session.ts";
import { type Assignment, readAssignment } from "./attempt/assignment.ts";
import { runAttempt } from "./attempt/run-attempt.ts";
import type { OpenDisplay } from "./display.ts";

// The runner is the process in a worker's tmux window. From the outside in:
//
//   runLoop      takes one assignment after another                        (this file)
//   runAttempt   guards one attempt, and records its end                   (attempt/run-attempt.ts)
//   runSteps     sets up, runs the agent, checks the gates, and delivers   (attempt/steps.ts)
//   runAgent     starts the agent CLI, and meters it until it exits        (agent/run-agent.ts)

/** How long to stand by for another assignment. A live supervisor answers much sooner. */
const STAND_BY_MS = 3000;

const CLEAR_SCREEN = "\x1b[H\x1b[2J\x1b[3J";

/** What a write to the terminal fails with after its window was closed. */
const WINDOW_CLOSED = ["EIO", "EPIPE"];

/**
 * Runs attempts until none is left for this runner, and then exits. Starting Node is most of the cost of starting a
 * worker, so a runner whose window would close stands by, and the supervisor may hand it the next worker.
 *
 * SIGINT kills the current attempt. Any other signal ends this process, and the guard then ends the attempt.
 */
export async function runLoop(first: Assignment, pane: string, openDisplay: OpenDisplay): Promise<never> {
  let kill: AbortController | undefined;
  process.on("SIGINT", () => kill?.abort());
  onInterruptKey(() => kill?.abort());
  process.stdout.on("error", (error) => {
    if (!WINDOW_CLOSED.includes(codeOf(error) ?? "")) warn(`could not write to a window: ${describeFailure(error)}`);
  });
  const closeWindow = (): void => closePane(first.socket, pane);

  for (let assignment = first; ; ) {
    const journal = new Journal(assignment.root, assignment.bookmark);
    const display = openDisplay(assignment.worker);
    const stopShowingWarnings = onWarning((message) => display.showLog(`warning: ${message}`));
    kill = new AbortController();
    const next = await runAttempt(assignment, { journal, display, pane, killSignal: kill.signal });
    kill = undefined;
    stopShowingWarnings();
    if (next === "close-window") closeWindow();
    if (next !== "stand-by") process.exit(0);

    assignment = await nextAssignment(journal, closeWindow);
    adoptEnvironment(privateDir(assignment.root));
    process.stdout.write(CLEAR_SCREEN);
  }
}

/** Waits for the supervisor to start an attempt on this runner. If none comes, closes the window and exits. */
async function nextAssignment(journal: Journal, closeWindow: () => void): Promise<Assignment> {
  const changes = watchChanges(journal.path);
  const deadline = monotonicMs() + STAND_BY_MS;
  try {
    while (monotonicMs() < deadline) {
      const assignment = ownAssignment(journal.root, journal.read());
      if (assignment) return assignment;
      await changes.next(deadline - monotonicMs());
    }
    // Exit while holding the lock, so that the supervisor cannot assign work to a runner that is about to leave.
    return await journal.withLock((state) => {
      const assignment = ownAssignment(journal.root, state);
      if (assignment) return assignment;
      closeWindow();
      return process.exit(0);
    });
  } finally {
    changes.close();
  }
}

/** Returns the assignment of the running attempt that names this process as its runner, if there is one. */
function ownAssignment(root: string, state: FleetState): Assignment | undefined {
  const { pid, start } = thisProcess();
  for (const [, { phase, token }] of runningAttempts(state)) {
    if (phase.runner?.pid === pid && phase.runner.start === start) return readAssignment(scratchDir(root, token));
  }
  return undefined;
}
