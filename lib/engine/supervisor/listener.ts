import type { Fleet } from "../fleet.ts";
import type { JournalEntry } from "../journal/events.ts";
import type { Pin } from "../state-dir/pin.ts";

/** Passes on what happens in a fleet, as notifications and ticket sync do. The engine knows no listener by name. */
export interface Listener {
  /** Sees each new entry of the journal. Returns true to have `update` called soon. */
  onEntry?(entry: JournalEntry): boolean;
  /** Called whenever the supervisor has looked at the fleet. */
  update(pin: Pin): void;
  /** Called once each time that the fleet settles. */
  onSettled?(pin: Pin): void;
  /** The supervisor does not exit while this is true, unless the fleet is stopped. */
  isBusy(): boolean;
}

/** A listener calls `wake` when it has stopped being busy. */
export type ListenerFactory = (fleet: Fleet, wake: () => void) => Listener;

/** Shows the fleet in the supervisor's own window. */
export interface MonitorDisplay {
  drawSoon(): void;
  drawLast(): Promise<void>;
  /** Shows why the supervisor cannot continue for now. */
  showProblem(text: string): void;
}
