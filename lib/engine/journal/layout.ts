import { join } from "node:path";

export type FleetPaths = Record<
  "definition" | "logs" | "journal" | "lock" | "hookLog" | "notifyLog" | "syncLog",
  string
>;

export function fleetPaths(root: string): FleetPaths {
  const logs = join(root, "logs");
  return {
    definition: join(root, "fleet.json"),
    logs,
    journal: join(logs, "events.jsonl"),
    lock: join(logs, ".lock"),
    hookLog: join(logs, "hook.log"),
    notifyLog: join(logs, "notify.log"),
    syncLog: join(logs, "sync.log"),
  };
}

const WORKER_FILES = {
  stream: "session.jsonl",
  /** When each part of the stream arrived, since the stream itself is kept byte for byte. */
  times: "session.times",
  stderr: "stderr.log",
  result: "result.md",
  /** The result, if the worker has a `result_schema`. */
  data: "result.json",
  /** The list of its dependencies, if there are too many for its prompt. */
  dependencies: "dependencies.md",
  report: "report.json",
  /** Its changes, as they were last submitted for a judgement. */
  changes: "changes.diff",
  /** A folder with the diffs that were undone: what reviewers changed, and the rounds that were dropped. */
  undone: "undone",
  /** The output of `setup`, `verify` and `teardown`. */
  commands: "commands.log",
  output: "output",
  status: "status.json",
  done: ".done",
} as const;

export type WorkerPaths = Record<keyof typeof WORKER_FILES | "dir", string>;

export function workerPaths(root: string, id: string): WorkerPaths {
  const dir = join(root, "workers", id);
  const files = Object.entries(WORKER_FILES).map(([key, name]) => [key, `${dir}/${name}`]);
  return { dir, ...Object.fromEntries(files) };
}

export const backupPath = (path: string, stamp: string): string => `${path}.${stamp}.bak`;

/** Whether a file in a worker's folder comes from running it, as opposed to being put there by the operator. */
export const isResultFile = (name: string): boolean =>
  Object.values(WORKER_FILES).some((file) => name === file || (name.startsWith(`${file}.`) && name.endsWith(".bak")));
