import type { Workspace } from "../git/workspace.ts";
import type { Connection } from "./connection.ts";
import type { Line } from "./line.ts";
import type { Transport, Visit } from "./route.ts";
import type { Purpose } from "./station.ts";

export interface HostCheck {
  /** Why no worker could run there. */
  problem: string | null;
  missing: string[];
}

/** All in which one kind of host differs from another. */
export interface HostKind<Host> {
  transport(host: Host, context: Visit): Transport;
  /** The way to what a dead runner has left there. It starts nothing new. */
  recoveryTransport(host: Host, context: Visit): Promise<Transport>;
  openFileSync(host: Host, connection: Connection): Promise<FileSync>;
  check(host: Host, programs: string[]): Promise<HostCheck>;
  /** A shell that sees its disk, for no attempt, and what its last words mean. Absent where this machine sees that disk. */
  browse?(host: Host): { line: Line; explain(stderr: string): string };
  /** The settings with which git reaches `any-name:path` there. Absent where this machine sees its disk. */
  gitAccess?(host: Host): Record<string, string>;
  /** The command that runs a script file there on this terminal. Absent where conversations can be opened here. */
  terminal?(host: Host, script: string): [string, ...string[]];
}

/** How the fleet's files get to the host and back. */
export interface FileSync {
  /** `FLEET_ROOT` there. */
  root: string;
  /** The text with the fleet's paths as they are there. */
  toRemote(text: string): string;
  toLocal(text: string): string;
  /** What a folder of this machine may mean there, the likeliest first. */
  candidatesFor(folder: string): string[];
  openWorkspace(workspace: Workspace, purpose: Purpose): Promise<string[]>;
  removeWorkspace(): Promise<void>;
  /** Before the agent or a command runs. `text` is its prompt or its command line. */
  send(by: "agent" | "step", text: string): Promise<void>;
  /** After it. */
  fetch(by: "agent" | "step"): Promise<void>;
}
