import type { ChildProcessWithoutNullStreams } from "node:child_process";
import type { Worker } from "../definition/definition.ts";
import type { RemoteHost } from "../definition/host.ts";
import type { Outcome } from "../journal/events.ts";

/** What the code for a host knows about the attempt or operation that uses the host. */
export interface HostContext {
  root: string;
  /** The journal's id, which distinguishes this fleet from an earlier one at the same path. */
  fleetId: string;
  worker: Worker;
  token: string;
  scratch: string;
  /** Aborted with the outcome that the attempt is to end with. After that, nothing waits for an unreachable host. */
  signal: AbortSignal;
  /** Aborts the signal. */
  fail(outcome: Outcome): void;
  /** Reports why the attempt is waiting, or null when it continues. */
  stall(why: string | null): void;
  say(line: string): void;
}

/** How a shell on one host is reached. */
export interface Transport {
  host: RemoteHost;
  /** Starts the client, such as `ssh`, whose stdin and stdout are those of a shell on the host. */
  connect(): ChildProcessWithoutNullStreams;
  /** Runs after `connect` until the shell has answered, for a host that may keep the client waiting. */
  whileConnecting?(connected: AbortSignal): Promise<void>;
  /** Runs while a heartbeat is unanswered, to find out why. It may stall the attempt, or end the client. */
  whileSilent?(answered: AbortSignal): Promise<void>;
  /** If the client's stderr says that the login was refused, returns what the user can do and when to try again. */
  refusedLogin?(stderr: string): { advice: string; wait(): Promise<void> } | undefined;
  /** The shell's first script. It sets `$attempt` to the attempt's folder. */
  prelude: string;
  /** The arguments of remote.sh's `watch`. */
  watchdogArgs: string;
  /** How long to keep trying to reconnect. */
  reconnectSeconds: number;
  /** Returns the outcome for a failure to connect, or undefined if it is worth trying again. */
  connectFailure(stderr: string, tries: number): Promise<Outcome | undefined>;
  /** Returns how the attempt ended according to the host, if the host ended it. Call it once the shell has ended. */
  reportedOutcome(): Promise<Outcome | undefined>;
  /** Called last. Without `isClean`, processes of the attempt may be left on the host. */
  release(isClean: boolean): Promise<void>;
  /** The variables that the agent gets in addition to those of the remote shell. */
  forwardedEnv: Record<string, string>;
  /** Tells the user how to make a missing program available on the host. */
  pathAdvice: string;
}
