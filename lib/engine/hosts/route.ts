import type { ChildProcessWithoutNullStreams } from "node:child_process";
import type { Worker } from "../definition/definition.ts";
import type { FarHost } from "../definition/host.ts";
import type { Outcome } from "../journal/events.ts";

/** One attempt's stay on a host. */
export interface Visit {
  root: string;
  /** The journal's id, which tells this fleet from another at the same path. */
  fleetId: string;
  worker: Worker;
  token: string;
  scratch: string;
  /** Its reason is the outcome to end with. Once it is aborted, nothing waits for a host that is away. */
  signal: AbortSignal;
  /** Aborts the signal. */
  fail(outcome: Outcome): void;
  /** Why the attempt stands still, or null once it goes on. */
  stall(why: string | null): void;
  say(line: string): void;
}

/** How a shell on one host is reached. */
export interface Transport {
  host: FarHost;
  /** Starts the program that carries a shell on the host. */
  connect(): ChildProcessWithoutNullStreams;
  /** Called after `dial`, until the shell has answered. */
  whileConnecting?(connected: AbortSignal): Promise<void>;
  /** Sets `$attempt`, in that shell. */
  prelude: string;
  /** The arguments of remote.sh's `watch`. */
  watchdogArgs: string;
  /** For how long a broken line is dialled again. */
  reconnectSeconds: number;
  /** Why there is no line. Undefined where another try may well succeed. */
  connectFailure(stderr: string, tries: number): Promise<Outcome | undefined>;
  /** The host's own word on how the attempt ended, once the line is closed. */
  reportedOutcome(): Promise<Outcome | undefined>;
  /** Called last. Without `isClean`, processes of the attempt may be left on the host. */
  release(isClean: boolean): Promise<void>;
  /** What the agent gets beyond the environment of the shell. */
  forwardedEnv: Record<string, string>;
  /** How to get a missing program there. */
  pathAdvice: string;
}
