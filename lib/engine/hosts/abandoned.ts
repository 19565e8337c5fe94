import { appendFileSync } from "node:fs";
import { messageOf } from "../../system/errors.ts";
import { sizeOf } from "../../system/fs/files.ts";
import { asObject, asText } from "../../system/text/json.ts";
import type { RemoteHost } from "../definition/host.ts";
import { withProviderEnv } from "../definition/own-provider.ts";
import type { Workspace } from "../git/workspace.ts";
import { workerPaths } from "../journal/layout.ts";
import type { RunningAttempt } from "../journal/state.ts";
import { providerNamed } from "../providers/catalog.ts";
import { warn, warnOnFailure } from "../state-dir/warnings.ts";
import { cursorAt, readNewEvents } from "../streams/reader.ts";
import { usagePathIn } from "../streams/usage-file.ts";
import { Connection } from "./connection.ts";
import { kindOf } from "./kinds.ts";
import { readRecoveryNotes } from "./recovery-notes.ts";
import { RemoteJob } from "./remote-job.ts";
import { inspectHost } from "./remote-request.ts";
import { SessionLogCopy } from "./session-log-copy.ts";
import type { HostContext } from "./transport.ts";
import { usageCopy } from "./usage-copy.ts";

export interface AbandonedAttempt {
  /** Undefined if the journal no longer shows the attempt as running. */
  attempt: RunningAttempt | undefined;
  /** Runs the action while holding the lock of the worker's workspace. Does nothing if it has no workspace. */
  inWorkspace(action: (workspace: Workspace) => Promise<unknown>): Promise<unknown>;
}

/**
 * Ends the attempt of a dead runner on its host, and fetches its output and work. Returns the path of the local copy of
 * the session log. If the host cannot be reached, the watchdog there suspends the agent and later kills it.
 */
export async function endOnHost(
  host: RemoteHost,
  context: HostContext,
  abandoned: AbandonedAttempt,
): Promise<string | undefined> {
  const transport = await kindOf(host).recoveryTransport(host, context);
  const connection = new Connection(transport, context);
  try {
    await stopAgent(connection, abandoned.attempt);
    await connection.run('kill_tree "AGENT|STEP"');
    return abandoned.attempt && (await fetchResults(connection, abandoned.attempt, abandoned));
  } catch (error) {
    // The next attempt on this host fetches what is left there.
    warn(`could not finish the lost attempt of ${context.worker.id} on ${host.name}: ${causeOf(error)}`);
    return undefined;
  } finally {
    await transport.release(await connection.close());
  }
}

/** Stops the agent, and saves the output that the dead runner had not read. */
async function stopAgent(connection: Connection, attempt: RunningAttempt | undefined): Promise<void> {
  const { root, worker, scratch } = connection.context;
  const run = attempt?.phase.run;
  if (!run) return;
  const { stream, stderr } = workerPaths(root, worker.id);
  const { interrupt, hasUsageFile } = providerNamed(worker.provider);
  const job = new RemoteJob(connection, "agent", interrupt);
  if (hasUsageFile) job.sessionLog = usageCopy(scratch, sizeOf(usagePathIn(scratch)));
  const appending = (path: string) => (chunk: Buffer) =>
    warnOnFailure(`save output in ${path}`, () => appendFileSync(path, chunk));
  job.stop();
  await connection.run("attempt_state");
  await job.follow(
    { stdout: appending(stream), stderr: appending(stderr) },
    {
      stdout: Math.max(0, sizeOf(stream) - run.streamOffset),
      stderr: Math.max(0, sizeOf(stderr) - (readRecoveryNotes(scratch).stderrOffset ?? 0)),
    },
  );
}

async function fetchResults(
  connection: Connection,
  attempt: RunningAttempt,
  abandoned: AbandonedAttempt,
): Promise<string | undefined> {
  const { root, worker, scratch } = connection.context;
  const { parse, sessionLog } = providerNamed(worker.provider);
  const { run } = attempt.phase;
  let { conversation } = attempt.progress;
  if (run && conversation === null) {
    readNewEvents(workerPaths(root, worker.id).stream, parse, cursorAt(run.streamOffset), (event) => {
      if (event.type === "identity") conversation = event.conversation ?? conversation;
    });
  }
  // Opening the file sync also fetches the output folder.
  const { env, fileSync } = await inspectHost(connection);
  const variables = { ...env, ...withProviderEnv(worker, env.HOME).env };
  const within = worker.confine ? (readRecoveryNotes(scratch).logFolders ?? []) : undefined;
  const logCopy = sessionLog && new SessionLogCopy(connection, sessionLog, variables, conversation, within);
  await logCopy?.catchUp();
  await logCopy?.repair();
  await abandoned
    .inWorkspace((workspace) => fileSync.openWorkspace(workspace, "go-on"))
    .catch((error) =>
      warn(`could not fetch the work of ${worker.id} from ${connection.transport.host.name}: ${causeOf(error)}`),
    );
  return logCopy?.path;
}

/** A connection that gives up throws the outcome of the attempt, which is not an Error. */
const causeOf = (error: unknown): string => asText(asObject(error).detail) || messageOf(error);
