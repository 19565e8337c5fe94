import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { badInput, conflict, FleetError } from "../../system/errors.ts";
import { makeDir, remove } from "../../system/fs/files.ts";
import { entryPath } from "../../system/package.ts";
import { newToken, shellQuote } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import { agentIndexFor, asInAttempt } from "../definition/fallback.ts";
import { singleWorkerNamed } from "../definition/worker-named.ts";
import type { Fleet } from "../fleet.ts";
import { cwdInWorkspace } from "../git/open.ts";
import { workspaceOf } from "../git/workspace.ts";
import { conversationCommand, lastHostOf } from "../hosts/operation.ts";
import { latestAttempt, openSubmission } from "../journal/state.ts";
import { providerNamed } from "../providers/catalog.ts";
import { requestFor } from "../providers/request.ts";
import { INTERACTIVE_START_FILE, type InteractiveStart } from "../runner/interactive.ts";
import { writeInvocationFiles } from "../runner/process/agent-process.ts";
import { fleetArgumentFor } from "../state-dir/names.ts";
import { privateDir } from "../state-dir/user-dirs.ts";
import type { FleetSnapshot } from "../status/snapshot.ts";
import { socketArgs, tmux } from "../tmux/client.ts";
import {
  conversationRole,
  createSession,
  findPane,
  locateSession,
  MONITOR_ROLE,
  openWindow,
  type Session,
  type Window,
  workerRole,
} from "../tmux/session.ts";
import { requirePrograms } from "./preflight.ts";

export interface TmuxTarget {
  session: Session;
  pane: string | undefined;
}

/** Returns the tmux window of a worker, or without an id the monitor. */
export async function tmuxTargetOf(fleet: Fleet, id: string | undefined): Promise<TmuxTarget> {
  const { root } = fleet;
  const { definition, state } = await fleet.snapshot();
  const handle = fleetArgumentFor(root, definition.name);
  if (id !== undefined) singleWorkerNamed(definition, id);
  const session = locateSession(root, state.socket);
  const pane = session && findPane(session, id === undefined ? MONITOR_ROLE : workerRole(id));
  if (session && (pane || id === undefined)) return { session, pane };
  if (id === undefined)
    throw new FleetError(`fleet "${definition.name}" has no tmux session. See: fleet status ${handle}`);
  const why = openSubmission(latestAttempt(state, id)) ? ", since its work waits to be judged" : "";
  throw new FleetError(`worker "${id}" has no window now${why}. See: fleet view ${handle} ${shellQuote(id)}`);
}

/** Opens an ended worker's conversation in its CLI's interactive mode, in a new window. No cap applies there. */
export async function openConversation(fleet: Fleet, id: string): Promise<TmuxTarget> {
  const { root } = fleet;
  const snapshot = await fleet.snapshot();
  const worker = singleWorkerNamed(snapshot.definition, id);
  const scratch = join(privateDir(root), "conversations", newToken());
  try {
    await prepareConversation(fleet, snapshot, worker, scratch);
    const window: Window = {
      name: `${id}+`,
      role: conversationRole(id),
      argv: [process.execPath, entryPath("conversation"), scratch],
    };
    const existing = locateSession(root, snapshot.state.socket);
    const { session, pane } = existing
      ? { session: existing, pane: openWindow(existing, window) }
      : createSession(root, snapshot.definition.name, window);
    return { session, pane: pane.id };
  } catch (error) {
    remove(scratch);
    throw error;
  }
}

async function prepareConversation(
  fleet: Fleet,
  { state, definition }: FleetSnapshot,
  worker: Worker,
  scratchDir: string,
): Promise<void> {
  const { root } = fleet;
  const attempt = latestAttempt(state, worker.id);
  if (attempt && attempt.phase.kind !== "ended")
    throw conflict(`worker "${worker.id}" has not ended; its conversation is in use.`);
  const { cli } = providerNamed(attempt?.provider ?? worker.provider);
  const conversation = attempt?.progress.conversation;
  if (!cli || !conversation) throw badInput(`worker "${worker.id}" has no conversation to open.`);
  if (attempt.ownProvider && agentIndexFor(worker, attempt) < 0)
    throw badInput(`the conversation of "${worker.id}" is with ${attempt.ownProvider}, which it no longer runs on.`);
  // The CLI would obey what the worker has left in its folder, outside any sandbox.
  if (worker.confine)
    throw badInput(
      `worker "${worker.id}" is confined, and an open conversation would not be. Continue it with \`fleet message\`.`,
    );
  requirePrograms(root, [{ ...asInAttempt(worker, attempt), fallback: [] }]);

  // A CLI finds a conversation by the folder in which it was held.
  const owner = worker.judges ?? worker.id;
  const work = state.workers.get(owner)?.work;
  const source = new Map(fleet.pin()?.sources).get(owner);
  const cwd = work?.path ? cwdInWorkspace({ path: work.path }, source ?? { subdir: "" }) : worker.cwd;
  const placed = { ...asInAttempt(worker, attempt), cwd };
  const request = requestFor(root, placed, { scratchDir, budgetUsd: 0, conversation });
  const operation = { root, state, worker: placed, workspace: work ? workspaceOf(work) : undefined, say: () => {} };
  const host = lastHostOf(state, worker);
  const remoteArgv = host && (await conversationCommand(host, operation, conversation));
  const invocation = remoteArgv ? { argv: remoteArgv } : cli.interactive(request);
  const start: InteractiveStart = {
    argv: invocation.argv,
    cwd: remoteArgv ? "/" : request.worker.cwd,
    env: { ...request.env, ...invocation.env },
    umask: process.umask(),
    operatorEnv: process.env,
    opened: {
      root,
      fleetName: definition.name,
      worker: placed,
      conversation,
      prices: definition.prices,
      host: remoteArgv && host,
    },
  };
  makeDir(scratchDir, 0o700);
  writeInvocationFiles(invocation, scratchDir);
  writeFileSync(join(scratchDir, INTERACTIVE_START_FILE), JSON.stringify(start), { mode: 0o600 });
}

export const attachCommand = ({ session }: TmuxTarget): string =>
  ["tmux", ...socketArgs(session.socket), "attach", "-t", `=${session.name}`].map(shellQuote).join(" ");

/** Whether this process runs in a pane of the same tmux server as the target. */
export const isOnSameServer = ({ session }: TmuxTarget): boolean =>
  process.env.TMUX?.startsWith(`${session.socket},`) ?? false;

export async function attach(target: TmuxTarget): Promise<void> {
  const { session, pane } = target;
  if (pane) tmux(session.socket, ["select-window", "-t", pane]);
  if (isOnSameServer(target)) return void tmux(session.socket, ["switch-client", "-t", session.id]);
  const client = ["tmux", [...socketArgs(session.socket), "attach-session", "-t", session.id]] as const;
  const { failed } = await execa(...client, { stdio: "inherit", reject: false, env: { TMUX: undefined } });
  if (failed) throw new FleetError(`tmux could not attach. Try: ${attachCommand(target)}`);
}
