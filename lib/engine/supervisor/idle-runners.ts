import type { IdleRunner } from "../journal/events.ts";
import type { Journal } from "../journal/journal.ts";
import { isAliveFor } from "../journal/liveness.ts";
import { relabelAndClose, type Session, type Window } from "../tmux/session.ts";

/** The runners that stand by, for the length of one decision. */
export class Spares {
  /** Until `settle`, each still bears the mark of the worker that it last ran. */
  readonly panes: string[];
  readonly #idle: IdleRunner[];
  readonly #taken: [pane: string, window: Window][] = [];

  constructor(
    readonly journal: Journal,
    readonly session: Session,
  ) {
    // Pane ids start again with each tmux server, so only that of a live runner is sure to be ours.
    this.#idle = journal.read().idleRunners.filter(({ runner }) => isAliveFor(journal.root, runner));
    this.panes = this.#idle.map(({ pane }) => pane);
  }

  take(window: Window): IdleRunner | undefined {
    const spare = this.#idle.shift();
    if (spare) this.#taken.push([spare.pane, window]);
    return spare;
  }

  /** Names the windows that were taken over, and closes the others. */
  settle(): void {
    if (this.journal.read().idleRunners.length > 0) this.journal.append({ type: "dismissed" });
    relabelAndClose(
      this.session,
      this.#taken,
      this.#idle.map(({ pane }) => pane),
    );
  }
}
