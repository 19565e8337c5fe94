import type { Obstacle } from "../confine/bubblewrap.ts";
import type { GitInSandbox } from "../confine/git.ts";
import type { Workspace } from "../git/workspace.ts";
import type { RunRequest } from "../providers/provider.ts";
import type { Connection } from "./connection.ts";
import type { WorkspacePurpose } from "./executor.ts";
import type { RemoteShell } from "./remote-shell.ts";
import type { HostContext, Transport } from "./transport.ts";

/** The result of `fleet hosts --check` for one host. */
export interface HostCheck {
  /** Why no worker could run on the host, or null if it is usable. */
  problem: string | null;
  /** The programs that were looked for and not found. */
  missing: string[];
  /** Whether it can confine a worker, and if not, why. Left out if that was not tried. */
  confinement?: { obstacle: Obstacle | undefined };
}

/** What every kind of host declares, this machine included. Ask these instead of comparing `host.kind`. */
export interface HostTraits<Host> {
  /**
   * Identifies the host's own file system, such as by its SSH destination. Null if the host sees the files of this
   * machine at the same paths.
   */
  ownDisk(host: Host): string | null;
  /** The programs that this machine needs to reach the host, and how to get them. */
  clients: { programs: string[]; advice: string };
  /** The programs that every worker needs on the host. */
  requiredPrograms: string[];
  /** Says where the host is, for the table of `fleet hosts`. */
  location(host: Host): string;
  /** Returns what the operator should know about the host's settings before a launch. */
  launchNotes?(host: Host): string[];
  /** Tries the host, and looks for `programs` on it. They include "bwrap" if a confined worker may run there. */
  check(host: Host, programs: string[]): Promise<HostCheck>;
}

/** Everything in which one kind of remote host differs from another. */
export interface HostKind<Host> extends HostTraits<Host> {
  transport(host: Host, context: HostContext): Transport;
  /** Returns a transport to what a dead runner left on the host. It starts no new job. */
  recoveryTransport(host: Host, context: HostContext): Promise<Transport>;
  /** `enclose` is given for a confined worker. */
  openFileSync(host: Host, connection: Connection, enclose?: Enclose): Promise<FileSync>;
  /** Returns a script that prints a section with a line for each path on the host that a confined worker must not reach. */
  printOwnSecrets(host: Host): string;
  /**
   * Opens a shell on the host outside any attempt. `explain` turns its stderr into a message for the user. Only a host
   * with its own disk has this.
   */
  browse?(host: Host): { remoteShell: RemoteShell; explain(stderr: string): string };
  /** Returns the git settings that make `any-name:path` reach the host. Only a host with its own disk has this. */
  gitAccess?(host: Host): Record<string, string>;
  /**
   * Returns the command that runs a script file of the host in this terminal. Absent if the host's conversations can be
   * opened on this machine.
   */
  terminal?(host: Host, script: string): [string, ...string[]];
}

/**
 * Returns the shell words that run one of the runner's own commands in a sandbox on the host. The folders to `write` are
 * made, and so is `emptyFile`, which lies outside them.
 */
export type Enclose = (paths: { write: string[]; read: string[]; emptyFile: string }) => Promise<string>;

/** What a sandbox needs of the fleet's files on a host. */
export interface FilesInSandbox extends GitInSandbox {
  /** The worker's cache folder, or undefined if the host has no lasting place for it. */
  cache: string | undefined;
}

/** Copies the fleet's files to a host and back. */
export interface FileSync {
  /** The value of `FLEET_ROOT` on the host. */
  root: string;
  /** Replaces the fleet's local paths in the text with those on the host. */
  toRemote(text: string): string;
  toLocal(text: string): string;
  /** Returns the paths on the host that a local folder may stand for, the likeliest first. */
  candidatesFor(folder: string): string[];
  /** Makes a copy of the workspace on the host. Returns values that identify that copy. */
  openWorkspace(workspace: Workspace, purpose: WorkspacePurpose): Promise<string[]>;
  removeWorkspace(): Promise<void>;
  /** Sends what the agent or a step needs before it runs. `text` is its prompt or command line, which may name files. */
  send(by: "agent" | "step", text: string): Promise<void>;
  /** Fetches what the agent or a step has made. */
  fetch(by: "agent" | "step"): Promise<void>;
  /** Call this after `send`, for a confined worker. */
  openForSandbox(request: RunRequest, by: "agent" | "step"): Promise<FilesInSandbox>;
}
