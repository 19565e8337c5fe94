import type { JournalEvent } from "../../../engine/journal/events.ts";
import { readEnvironment } from "../../../engine/state-dir/environment.ts";
import type { Pin } from "../../../engine/state-dir/pin.ts";
import { privateDir } from "../../../engine/state-dir/user-dirs.ts";
import { runSyncer } from "./start.ts";

/** Runs the syncer for `config.sync`: once for what earlier supervisors left, and then whenever there is news. */
export class TicketFollower {
  #isOn = false;
  #isDue = true;
  #isSending = false;

  constructor(
    readonly root: string,
    readonly onSent: () => void,
  ) {}

  get isBusy(): boolean {
    return this.#isSending || (this.#isOn && this.#isDue);
  }

  /** Whether `follow` has something to do about it. */
  notice(event: JournalEvent): boolean {
    const isNews =
      event.type === "work"
        ? Boolean(event.work.mergedInto ?? event.work.pullRequest)
        : ["started", "ended", "accepted"].includes(event.type);
    this.#isDue ||= isNews;
    return isNews && this.#isOn;
  }

  follow({ definition }: Pin): void {
    this.#isOn = definition.config.sync;
    if (!this.#isOn || !this.#isDue || this.#isSending) return;
    [this.#isDue, this.#isSending] = [false, true];
    void runSyncer(this.root, readEnvironment(privateDir(this.root)) ?? process.env).then(() => {
      this.#isSending = false;
      this.onSent();
    });
  }
}
