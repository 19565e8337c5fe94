import { bestEffort } from "../../../system/fs/files.ts";
import { Journal } from "../../journal/journal.ts";
import { workerPaths } from "../../journal/layout.ts";
import { isRunning, latestAttempt } from "../../journal/state.ts";
import { providerNamed } from "../../providers/catalog.ts";
import type { Assignment } from "../attempt/assignment.ts";
import { openRecorder, type Recorder } from "../attempt/recorder.ts";
import { stopAgent, treeOf } from "../process/agent-process.ts";
import { GUARDED_FDS } from "../process/guard.ts";
import { type PipeReader, readPipe } from "../process/pipes.ts";
import { concludeAbandoned } from "./recovery.ts";

/** Does for a dead runner what is left to do: stops the agent, saves its last words and records the end. */
export async function reap({ root, worker, token, bookmark, fleetName, prices }: Assignment): Promise<void> {
  const journal = new Journal(root, bookmark);
  const attempt = latestAttempt(journal.read(), worker.id);
  const isOpen = isRunning(attempt) && attempt.token === token;

  // Nothing that fails here, such as a folder that is gone, may keep the agent alive.
  let recorder: Recorder | undefined;
  bestEffort(() => {
    if (isOpen) recorder = openRecorder(workerPaths(root, worker.id));
  });
  const readers: PipeReader[] = [];
  for (const name of ["stdout", "stderr"] as const) {
    bestEffort(() => readers.push(readPipe(GUARDED_FDS[name], (chunk) => bestEffort(() => recorder?.[name](chunk)))));
  }
  const agent = isOpen ? (attempt.phase.run?.agent ?? null) : null;
  await stopAgent(agent, treeOf(token, agent), providerNamed(worker.provider).interrupt);
  for (const reader of readers) reader.drain();
  for (const source of [...readers, recorder]) bestEffort(() => source?.close());

  const roster = { name: fleetName, prices, workers: [worker], layers: [[0]] };
  await concludeAbandoned(journal, roster, { worker: worker.id, token, wakesSupervisor: true, onDiskFull: () => {} });
}
