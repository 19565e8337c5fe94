import type { IdleRunner } from "../journal/events.ts";
import type { Journal } from "../journal/journal.ts";
import { isAliveFor } from "../journal/liveness.ts";
import { relabelAndClose, type Session, type Window } from "../tmux/session.ts";

/** The runners that have finished a worker and wait for another, during one round of starts. */
interface IdleRunners {
  /** Their panes. Until `dismissRest`, each still has the role of the worker that it last ran. */
  panes: string[];
  /** Returns a runner for the worker of this window, if one is left. */
  take(window: Window): IdleRunner | undefined;
  /** Renames the windows of the runners that were taken, and closes the others. */
  dismissRest(): void;
}

export function idleRunnersOf(journal: Journal, session: Session): IdleRunners {
  // Pane ids start again with each tmux server, so only the pane of a live runner is sure to be ours.
  const idle = journal.read().idleRunners.filter(({ runner }) => isAliveFor(journal.root, runner));
  const taken: [pane: string, window: Window][] = [];
  return {
    panes: idle.map(({ pane }) => pane),
    take(window) {
      const runner = idle.shift();
      if (runner) taken.push([runner.pane, window]);
      return runner;
    },
    dismissRest() {
      if (journal.read().idleRunners.length > 0) journal.append({ type: "dismissed" });
      const unused = idle.map(({ pane }) => pane);
      relabelAndClose(session, taken, unused);
    },
  };
}
