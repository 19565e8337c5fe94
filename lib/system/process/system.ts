/** A live process. */
export interface ProcessEntry {
  pid: number;
  parent: number;
  group: number;
  /** The start time, which distinguishes this process from any other with the same pid. */
  start: string;
}

/** A file that a process has open, or its working folder. */
export interface OpenFile {
  pid: number;
  /** Absolute, with symbolic links resolved. */
  path: string;
  use: "read" | "write" | "cwd";
}

/** Lists the live processes. Zombies are left out, and so is whatever the system does not let this process see. */
export interface ProcessTable {
  one(pid: number): ProcessEntry | undefined;
  all(): ProcessEntry[];
  /** Returns a function that lists at least the processes started after this call. It may be much faster than `all`. */
  trackNewProcesses(): () => ProcessEntry[];
  /** Returns the candidates that were started with `NAME=value` in their environment. */
  withVariable(candidates: ProcessEntry[], assignment: string): ProcessEntry[];
  /** Returns the candidates that have lost their parent, have no terminal, and whose environment is hidden. */
  hiddenOrphans(candidates: ProcessEntry[]): ProcessEntry[];
  /** Returns the variables that the process was started with. There are none if it has ended or they are hidden. */
  environmentOf(pid: number): Record<string, string>;
  /** Returns the program and its arguments, joined by spaces. */
  commandOf(pid: number): string;
  openFilesOf(pids: number[]): OpenFile[];
}

/** Splits each `NAME=value` at its first equals sign. */
export const variablesIn = (assignments: string[]): Record<string, string> =>
  Object.fromEntries(assignments.filter((text) => text.includes("=")).map((text) => text.split(/=(.*)/s, 2)));
