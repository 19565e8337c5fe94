import { appendFileSync } from "node:fs";
import { badInput } from "../../system/errors.ts";
import { sizeOf } from "../../system/fs/files.ts";
import type { RemoteHost } from "../definition/host.ts";
import { withProviderEnv } from "../definition/own-provider.ts";
import type { ExecuteCommand } from "../git/commands.ts";
import type { Workspace } from "../git/workspace.ts";
import type { Outcome } from "../journal/events.ts";
import { workerPaths } from "../journal/layout.ts";
import { providerNamed } from "../providers/catalog.ts";
import { checkedInvocation } from "../providers/checked-invocation.ts";
import type { Invocation } from "../providers/provider.ts";
import { whyNotConfinableOn } from "./confine-refusal.ts";
import { openRemoteSandbox, type RemoteSandbox } from "./confine-sandbox.ts";
import { Connection } from "./connection.ts";
import type { Executor, PreparedRun, RunOptions, WorkspacePurpose } from "./executor.ts";
import type { HostInfo } from "./host-info.ts";
import { transportTo } from "./kinds.ts";
import { addRecoveryNotes } from "./recovery-notes.ts";
import { RemoteFiles } from "./remote-files.ts";
import { type Launch, RemoteJob } from "./remote-job.ts";
import { inspectHost, installRun, launchOf, remoteCommand, remoteRequest } from "./remote-request.ts";
import { SessionLogCopy } from "./session-log-copy.ts";
import type { HostContext } from "./transport.ts";
import { restartingUsageCopy } from "./usage-copy.ts";

/** Connects to the host and starts its watchdog. */
export async function openRemoteExecutor(host: RemoteHost, context: HostContext): Promise<Executor> {
  const refusal = whyNotConfinableOn(host, context.worker);
  if (refusal) throw badInput(refusal);
  const connection = new Connection(transportTo(host, context), context);
  try {
    const info = await inspectHost(connection);
    if (context.worker.confine) await info.machine();
    await connection.startWatchdog();
    return new RemoteExecutor(info);
  } catch (error) {
    await connection.close();
    await connection.transport.release(true);
    throw error;
  }
}

class RemoteExecutor implements Executor {
  #sessionLog: SessionLogCopy | undefined;
  /** The folder of the agent's latest run. */
  #cwd: Record<"local" | "remote", string> | undefined;

  /** That of the agent's latest run, until it is closed. */
  #sandbox: RemoteSandbox | undefined;

  constructor(readonly info: HostInfo) {}

  async prepare({ worker, prompt, ...facts }: RunOptions): Promise<PreparedRun> {
    const { info } = this;
    const { connection, fileSync } = info;
    const { root, scratch } = connection.context;
    const provider = providerNamed(worker.provider);
    await fileSync.send("agent", [prompt, worker.command ?? ""].flat().join("\n"));
    const request = await remoteRequest(info, withProviderEnv(worker, info.env.HOME), facts);
    this.#cwd = { local: worker.cwd, remote: request.worker.cwd };
    const files = new RemoteFiles(connection, worker.confine ? request.workTree : undefined);
    const invocation = await files.replay(() => checkedInvocation(provider, request));
    await installRun(info, request, invocation);

    const { confine: confinement } = worker;
    const sandbox =
      confinement && (await openRemoteSandbox(info, { request, confinement, invocation, purpose: "agent" }));
    this.#sandbox = sandbox ?? undefined;
    const logFolders = sandbox?.logFolders;

    const job = new RemoteJob(connection, "agent", provider.interrupt);
    job.onFinish = () => this.#closeSandbox();
    await job.clear(fileSync.toRemote(invocation.prompt ?? prompt));
    const logCopy =
      provider.sessionLog &&
      new SessionLogCopy(connection, provider.sessionLog, request.env, facts.conversation, logFolders);
    await logCopy?.catchUp();
    job.sessionLog = provider.hasUsageFile ? restartingUsageCopy(scratch) : logCopy;
    const savedCopy =
      provider.hasCumulativeTotals && provider.savedLog
        ? new SessionLogCopy(connection, provider.savedLog, request.env, facts.conversation, logFolders)
        : undefined;
    await savedCopy?.catchUp();
    this.#sessionLog = logCopy;
    addRecoveryNotes(scratch, { stderrOffset: sizeOf(workerPaths(root, worker.id).stderr), logFolders });
    return {
      sessionLog: logCopy && { log: logCopy.local, env: request.env, offset: logCopy.offset },
      earlierLog: provider.hasCumulativeTotals ? (logCopy ?? savedCopy)?.path : undefined,
      startWatcher: invocation.startWatcher,
      async start() {
        await job.start(sandbox?.launch ?? launchOf(info, request, invocation));
        return job;
      },
    };
  }

  async #closeSandbox(): Promise<void> {
    const sandbox = this.#sandbox;
    this.#sandbox = undefined;
    await sandbox?.close();
  }

  async collect(finalMessage: string): Promise<string> {
    await this.info.fileSync.fetch("agent");
    await this.#sessionLog?.repair();
    return this.info.fileSync.toLocal(finalMessage);
  }

  localPathOf(path: string): string {
    const cwd = this.#cwd;
    const copied = this.info.fileSync.toLocal(path);
    // A folder that is not copied may have another path on the host, as in another home folder.
    const isInOwnFolder = copied === path && cwd && path.startsWith(`${cwd.remote}/`);
    return isInOwnFolder ? `${cwd.local}${path.slice(cwd.remote.length)}` : copied;
  }

  readonly execute: ExecuteCommand = async ({ worker, signal }, command, outputFile) => {
    const { info } = this;
    const { fileSync } = info;
    await fileSync.send("step", command);
    const request = await remoteRequest(info, worker, { budgetUsd: 0, conversation: null });
    const invocation: Invocation = { argv: ["/bin/sh", "-c", remoteCommand(info, command)] };
    const { confine: confinement } = worker;
    const sandbox =
      confinement && (await openRemoteSandbox(info, { request, confinement, invocation, purpose: "step" }));
    const launch = sandbox?.launch ?? launchOf(info, request, invocation);
    const code = await this.#runStep(launch, outputFile, signal).finally(() => sandbox?.close());
    await fileSync.fetch("step");
    return code;
  };

  async #runStep(launch: Launch, outputFile: string, signal: AbortSignal | undefined): Promise<number | null> {
    const { connection } = this.info;
    const job = new RemoteJob(connection, "step", { signal: "SIGTERM", target: "group" });
    await job.clear("");
    signal?.throwIfAborted();
    await job.start(launch);
    const stop = (): void => job.stop();
    const keep = (chunk: Buffer): void => appendFileSync(outputFile, chunk);
    signal?.addEventListener("abort", stop);
    if (signal?.aborted) stop();
    const { code, outcome } = await job.follow({ stdout: keep, stderr: keep });
    signal?.removeEventListener("abort", stop);
    if (outcome) connection.context.fail(outcome);
    connection.context.signal.throwIfAborted();
    return code;
  }

  openWorkspace(workspace: Workspace, purpose: WorkspacePurpose): Promise<string[]> {
    return this.info.fileSync.openWorkspace(workspace, purpose);
  }

  removeWorkspace(): Promise<void> {
    return this.info.fileSync.removeWorkspace();
  }

  async hasLeftovers(): Promise<boolean> {
    return (await this.info.connection.runForText("tree STEP")).join("") !== "";
  }

  async close(outcome: Outcome): Promise<Outcome> {
    const { connection } = this.info;
    const isClean = await connection.close();
    // These failures may only be symptoms of the host having ended the job, so the host is asked.
    const isUnexplained = outcome.status === "FAILED" && /crashed|exit-code|lost|setup|verify/.test(outcome.reason);
    const reportedOutcome = isUnexplained ? await connection.transport.reportedOutcome() : undefined;
    await connection.transport.release(isClean);
    await this.#closeSandbox();
    return reportedOutcome ?? outcome;
  }
}
