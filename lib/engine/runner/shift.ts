import { watchChanges } from "../../system/fs/watch.ts";
import { onInterruptKey } from "../../system/process/keyboard.ts";
import { monotonicMs, thisProcess } from "../../system/process/process.ts";
import type { Journal } from "../journal/journal.ts";
import { type FleetState, runningAttempts } from "../journal/state.ts";
import { adoptEnvironment } from "../state-dir/environment.ts";
import { privateDir, scratchDir } from "../state-dir/user-dirs.ts";
import { closePane } from "../tmux/session.ts";
import { type Assignment, readAssignment } from "./attempt/assignment.ts";
import type { OpenDisplay } from "./display.ts";
import { Runner } from "./runner.ts";

// Starting Node is most of what a start costs. So a runner whose window would close stands by for a moment, and the
// supervisor either hands it the next worker or closes that window.

/** Only a supervisor that has died lets it wait this long. */
const STAND_BY_MS = 3000;

const CLEAR_SCREEN = "\x1b[H\x1b[2J\x1b[3J";

/** Works through one attempt after another, and then ends the process. Any signal but SIGINT leaves the rest to the guard. */
export async function workShift(first: Assignment, pane: string, openDisplay: OpenDisplay): Promise<never> {
  let runner: Runner | undefined;
  process.on("SIGINT", () => runner?.kill());
  onInterruptKey(() => runner?.kill());
  // The window may be closed under us.
  process.stdout.on("error", () => {});

  for (let assignment = first; ; ) {
    runner = new Runner(assignment, pane, openDisplay(assignment.worker));
    const afterwards = await runner.work();
    if (afterwards === "close") closePane(assignment.socket, pane);
    if (afterwards !== "stand-by") process.exit(0);
    const { journal } = runner;
    runner = undefined;
    assignment = await nextAssignment(journal, () => closePane(first.socket, pane));
    adoptEnvironment(privateDir(assignment.root));
    process.stdout.write(CLEAR_SCREEN);
  }
}

async function nextAssignment(journal: Journal, closeWindow: () => void): Promise<Assignment> {
  const { pid, start } = thisProcess();
  const assignedIn = (state: FleetState): Assignment | undefined => {
    const own = runningAttempts(state).find(
      ([, { phase }]) => phase.runner?.pid === pid && phase.runner.start === start,
    );
    return own && readAssignment(scratchDir(journal.root, own[1].token));
  };
  const changes = watchChanges(journal.path);
  try {
    for (
      const deadline = monotonicMs() + STAND_BY_MS;
      monotonicMs() < deadline;
      await changes.next(deadline - monotonicMs())
    ) {
      const assignment = assignedIn(journal.read());
      if (assignment) return assignment;
    }
    // It leaves with the lock in hand, so that nothing can be handed to it on its way out.
    return await journal.decide((state) => {
      const assignment = assignedIn(state);
      if (!assignment) closeWindow();
      return assignment ?? process.exit(0);
    });
  } finally {
    changes.close();
  }
}
