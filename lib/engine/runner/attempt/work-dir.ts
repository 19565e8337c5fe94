import type { Worker } from "../../definition/definition.ts";
import { mayChangeFiles } from "../../definition/schema/worker-types.ts";
import type { CommandResult } from "../../git/attempt-report.ts";
import { commandContextFor, runCommands } from "../../git/commands.ts";
import type { MissingWork } from "../../git/missing-work.ts";
import type { SavedPatch } from "../../git/patch.ts";
import type { Executor } from "../../hosts/executor.ts";
import { sharesLocalDisk } from "../../hosts/kinds.ts";
import type { Outcome } from "../../journal/events.ts";
import type { Work } from "../../journal/work.ts";
import type { Briefing } from "../agent/briefing.ts";
import { type AttemptContext, sandboxOwnerOf } from "./context.ts";

/** Runs some of the operator's commands. Returns a description of the one that failed, or undefined if all passed. */
export type RunCommands = () => Promise<string | undefined>;

export interface Delivery {
  outcome: Outcome;
  /** Set if checks of the pull request have failed. It fetches their output, and returns a text for the agent. */
  describeFailedChecks?(): Promise<string>;
}

/** Where an agent works: a folder that it shares with others, or a git workspace of its own (isolation.ts). */
export interface WorkDir {
  /** Runs the agent and the commands, on this machine or on a host. */
  executor: Executor;
  /** The worker, with the `cwd` and `env` that it has here. */
  worker: Worker;
  /** The workspace's branch and commits. Undefined in a shared folder. */
  work: Work | undefined;
  /** What the agent must be told about this folder. */
  briefing: Briefing;
  /** Calls `runSetup` unless the folder is already set up, and returns its failure. */
  setUp(runSetup: RunCommands): Promise<string | undefined>;
  /** Called before each run of the agent. */
  beforeRun(): Promise<void>;
  /** Saves what the agent left, however it ended. Returns a failure if that cannot count as finished work. */
  saveWork(outcome: Outcome): Promise<Outcome | undefined>;
  /** Returns what `saveWork` found that the agent has done, but has not left in the files. */
  missingWork(): MissingWork[];
  /** Writes the worker's changes into its changes.diff. Returns undefined if they are not known. */
  saveChanges(): Promise<SavedPatch | undefined>;
  /** For the changes that may have to be undone, as git/provisional.ts explains. In a shared folder nothing is. */
  provisional: { begin(commit: string, name: string): void; keep(): void; undo(): Promise<void> };
  /** Runs a check. In a workspace, whatever the check changes is undone afterwards. */
  runCheck<T>(check: () => Promise<T>): Promise<T>;
  /** Merges the work or opens a pull request, if the worker asks for that. `verifyMerged` checks a merge's result. */
  deliver(verifyMerged: RunCommands): Promise<Delivery>;
}

/** Returns the work dir of a worker without isolation, which has nothing to commit or merge. */
export function sharedWorkDir(context: AttemptContext, executor: Executor, worker: Worker): WorkDir {
  const { root, host } = context;
  const hasDiff = worker.review !== null && mayChangeFiles(worker) && (!host || sharesLocalDisk(host));
  const changes = hasDiff ? import("../../git/folder-changes.ts") : undefined;
  return {
    executor,
    worker,
    work: undefined,
    briefing: { notes: [], news: [] },
    setUp: (runSetup) => runSetup(),
    beforeRun: async () => (await changes)?.rememberFolder(root, worker),
    saveWork: async () => undefined,
    missingWork: () => [],
    saveChanges: async () => (await changes)?.saveFolderChanges(root, worker),
    provisional: { begin: () => {}, keep: () => {}, undo: async () => {} },
    runCheck: (check) => check(),
    async deliver() {
      (await changes)?.forgetFolder(root, worker.id);
      return { outcome: { status: "DONE" } };
    },
  };
}

/** Runs the operator's commands in the work dir, in order, up to the first that fails. */
export async function runCommandsIn(
  context: AttemptContext,
  { executor, worker, work }: WorkDir,
  commands: string[],
): Promise<CommandResult[]> {
  if (commands.length === 0) return [];
  const { root, display, signal } = context;
  const shell = commandContextFor(root, worker, work, { say: display.showLog, signal, execute: executor.execute });
  return runCommands({ ...shell, sandboxOwner: sandboxOwnerOf(context) }, commands);
}
