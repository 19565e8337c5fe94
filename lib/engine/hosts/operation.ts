import { FleetError } from "../../system/errors.ts";
import { remove } from "../../system/fs/files.ts";
import { newToken } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import type { RemoteHost } from "../definition/host.ts";
import { withProviderEnv } from "../definition/own-provider.ts";
import type { Workspace } from "../git/workspace.ts";
import type { Outcome } from "../journal/events.ts";
import { type FleetState, latestAttempt } from "../journal/state.ts";
import { providerNamed } from "../providers/catalog.ts";
import type { AgentCli } from "../providers/provider.ts";
import { scratchDir } from "../state-dir/user-dirs.ts";
import { logOf } from "../streams/log-places.ts";
import { Connection } from "./connection.ts";
import type { Executor } from "./executor.ts";
import { kindOf, transportTo } from "./kinds.ts";
import { openRemoteExecutor } from "./remote-executor.ts";
import { withRemoteFiles } from "./remote-files.ts";
import { scriptOf } from "./remote-job.ts";
import { inspectHost, installRun, launchOf, remoteRequest } from "./remote-request.ts";
import { shellWords } from "./remote-shell.ts";
import { SessionLogCopy } from "./session-log-copy.ts";
import type { HostContext } from "./transport.ts";

// What a command such as `merge`, `clean` or `attach` does on a worker's host, outside any attempt.

export interface HostOperation {
  root: string;
  state: FleetState;
  worker: Worker;
  workspace: Workspace | undefined;
  signal?: AbortSignal;
  say(line: string): void;
}

/**
 * Returns the host of the worker's last attempt. Undefined if that was this machine, or is no longer one of its hosts.
 */
export function lastHostOf(state: FleetState, worker: Worker): RemoteHost | undefined {
  const host = worker.host.find(({ name }) => name === latestAttempt(state, worker.id)?.host);
  return host?.kind === "local" ? undefined : host;
}

async function withHostContext<T>(
  { root, state, worker, signal, say }: HostOperation,
  use: (context: HostContext) => Promise<T>,
): Promise<T> {
  const failure = new AbortController();
  const token = newToken();
  const scratch = scratchDir(root, token);
  try {
    return await use({
      root,
      worker,
      token,
      scratch,
      say,
      fleetId: state.id ?? "",
      signal: AbortSignal.any([failure.signal, ...(signal ? [signal] : [])]),
      fail: (outcome: Outcome) => failure.abort(new FleetError("detail" in outcome ? outcome.detail : outcome.status)),
      stall: (why) => why && say(why),
    });
  } finally {
    remove(scratch);
  }
}

/** Calls `use` with an executor on the host. `copy` identifies the host's copy of the workspace, if there is one. */
export const withExecutor = <T>(
  host: RemoteHost,
  operation: HostOperation,
  use: (executor: Executor, copy: string[]) => Promise<T>,
): Promise<T> =>
  withHostContext(operation, async (context) => {
    const executor = await openRemoteExecutor(host, context);
    try {
      return await use(
        executor,
        operation.workspace ? await executor.openWorkspace(operation.workspace, "operation") : [],
      );
    } finally {
      await executor.close({ status: "DONE" });
    }
  });

/** Returns the command that opens a conversation on its host, or undefined if it can be opened on this machine. */
export async function conversationCommand(
  host: RemoteHost,
  operation: HostOperation,
  conversation: string,
): Promise<[string, ...string[]] | undefined> {
  const { terminal } = kindOf(host);
  if (!terminal) return undefined;
  return withHostContext(operation, async (context) => {
    const connection = new Connection(transportTo(host, context), context);
    try {
      const info = await inspectHost(connection);
      await connection.run('umask 077 && mkdir -p "$attempt"');
      if (operation.workspace) await info.fileSync.openWorkspace(operation.workspace, "go-on");
      // This marks the host's files as not yet fetched, so the next attempt fetches what the conversation changes.
      await info.fileSync.send("agent", "");
      const worker = withProviderEnv(operation.worker, info.env.HOME);
      const request = await remoteRequest(info, worker, { budgetUsd: 0, conversation });
      const cli = providerNamed(operation.worker.provider).cli as AgentCli;
      const invocation = await withRemoteFiles(connection, () => cli.interactive(request));
      await installRun(info, request, invocation);
      const path = `${request.scratchDir}.sh`;
      // The script may hold forwarded keys, so it deletes itself first.
      const script = `rm -f "$0"\n${scriptOf(launchOf(info, request, invocation))}`;
      await connection.run(`umask 077 && printf '%s\\n' ${shellWords(script)} >${shellWords(path)}`);
      return terminal(host, path);
    } finally {
      await connection.disconnect();
    }
  });
}

/** Calls `use` with a local copy of a conversation's session log, or with undefined if the host has none. */
export const withLogFromHost = (
  host: RemoteHost,
  operation: HostOperation,
  conversation: string,
  use: (path: string | undefined) => void,
): Promise<void> =>
  withHostContext(operation, async (context) => {
    const connection = new Connection(transportTo(host, context), context);
    try {
      // A log from the caller's bundle would look for its file on this machine.
      const log = logOf(providerNamed(operation.worker.provider));
      if (!log) return use(undefined);
      const { env } = await inspectHost(connection);
      const copy = new SessionLogCopy(
        connection,
        log,
        { ...env, ...withProviderEnv(operation.worker, env.HOME).env },
        conversation,
      );
      await copy.catchUp();
      use(copy.path);
    } finally {
      await connection.disconnect();
    }
  });
