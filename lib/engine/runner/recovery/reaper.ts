import { basename } from "node:path";
import { describeFailure } from "../../../system/fs/files.ts";
import { endTree } from "../../../system/process/process-tree.ts";
import { Journal } from "../../journal/journal.ts";
import { workerPaths } from "../../journal/layout.ts";
import { providerNamed } from "../../providers/catalog.ts";
import { scratchDir } from "../../state-dir/user-dirs.ts";
import { warn, warnOnFailure } from "../../state-dir/warnings.ts";
import { openRecorder, type Recorder } from "../agent/recorder.ts";
import { type Assignment, readAssignment } from "../attempt/assignment.ts";
import { openAttempt } from "../attempt/record-end.ts";
import { attemptProcessTree, stopAgent } from "../process/agent-process.ts";
import { GUARDED_FDS } from "../process/guard.ts";
import { notedProcesses } from "../process/hidden-processes.ts";
import { type PipeReader, readPipe } from "../process/pipes.ts";
import { endAbandoned } from "./recovery.ts";

/**
 * Ends the attempt of a runner that has died: stops the agent, saves its last output and records the end. The reaper
 * has no terminal, so its errors go to the warnings log.
 */
export async function reap(scratch: string): Promise<void> {
  const assignment = warnOnFailure(`read the assignment in ${scratch}`, () => readAssignment(scratch));
  try {
    if (assignment) await endAttempt(assignment);
    // Without the assignment nothing can be recorded, but the folder's name is the token that marks the processes.
    else await endTree(attemptProcessTree(basename(scratch), null));
  } catch (error) {
    warn(`could not end the attempt of a dead runner in ${assignment?.root ?? scratch}: ${describeFailure(error)}`);
  }
}

async function endAttempt(assignment: Assignment): Promise<void> {
  const { root, worker, token, bookmark, fleetName, prices } = assignment;
  const journal = new Journal(root, bookmark);
  await stopAndSaveOutput(journal, assignment);
  const graph = { name: fleetName, prices, workers: [worker], layers: [[0]] };
  const onDiskFull = (): void =>
    warn(`the end of ${worker.id} is not recorded yet: the disk that holds ${root} is full`);
  await endAbandoned(journal, graph, { worker: worker.id, token, wakesSupervisor: true, onDiskFull });
}

/** Each failure here is only a warning, because nothing may keep the agent from being stopped. */
async function stopAndSaveOutput(journal: Journal, { root, worker, token }: Assignment): Promise<void> {
  const saving = `save the last output of ${worker.id} in ${root}`;
  const attempt = warnOnFailure(`read ${journal.path}`, () => openAttempt(journal.read(), worker.id, token));
  const recorder: Recorder | undefined =
    attempt && warnOnFailure(saving, () => openRecorder(workerPaths(root, worker.id)));
  const readers: PipeReader[] = [];
  for (const name of ["stdout", "stderr"] as const) {
    const save = (chunk: Buffer): void => warnOnFailure(saving, () => recorder?.[name](chunk));
    warnOnFailure(saving, () => readers.push(readPipe(GUARDED_FDS[name], save)));
  }

  const agent = attempt?.phase.run?.agent ?? null;
  const workspace = attempt && warnOnFailure(saving, () => journal.read().workers.get(worker.id)?.work?.path);
  const tree = attemptProcessTree(token, agent, workspace);
  tree.members.push(...notedProcesses(scratchDir(root, token)));
  await stopAgent(agent, tree, providerNamed(worker.provider).interrupt);
  for (const reader of readers) warnOnFailure(saving, () => reader.drain());
  for (const source of [...readers, recorder]) warnOnFailure(saving, () => source?.close());
}
