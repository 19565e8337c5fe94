import { FIND_NODE, nodePath } from "../../system/process/node-path.ts";
import type { Journal } from "../journal/journal.ts";
import { fleetProcess, isSupervised } from "../journal/liveness.ts";
import { keptEntryPath } from "../state-dir/kept-code.ts";
import { privateDir } from "../state-dir/user-dirs.ts";
import {
  createSession,
  findSession,
  MONITOR_ROLE,
  type Pane,
  reuseWindow,
  type Session,
  type Window,
} from "./session.ts";

/**
 * A shell loop that restarts the supervisor, after a short pause, until it exits with code 0. It gives up once Node or the
 * supervisor's file is gone, so that readers see that the fleet needs `resume`.
 */
const RESTART_LOOP = `${FIND_NODE}
unset NODE_OPTIONS NODE_EXTRA_CA_CERTS; trap : INT QUIT; node=$1; shift
until "$node" "$@"; do sleep 0.5; [ -r "$1" ] && find_node "$node" || exit; done`;

const monitorWindow = (root: string): Window => ({
  name: "monitor",
  role: MONITOR_ROLE,
  argv: ["/bin/sh", "-c", RESTART_LOOP, "monitor", nodePath(), keptEntryPath("supervisor"), root, privateDir(root)],
});

// Call the functions below while holding the journal's lock. A new supervisor waits for that lock, so it sees
// everything that the caller writes.

/**
 * Starts a supervisor unless one is running, and returns the tmux session if it had to create one. Only the operator's
 * commands may create a session.
 */
export function ensureSupervisor(journal: Journal, fleetName: string): Session | undefined {
  if (reviveSupervisor(journal)) return undefined;
  const leftOver = findSession(journal.root, null);
  if (leftOver) return void openMonitor(journal, leftOver);
  const { session, pane } = createSession(journal.root, fleetName, monitorWindow(journal.root));
  recordMonitor(journal, session, pane);
  return session;
}

/** Starts a supervisor in the existing session unless one is running. Returns false if the session is gone. */
export function reviveSupervisor(journal: Journal): boolean {
  const state = journal.read();
  if (isSupervised(journal.root, state)) return true;
  const session = state.socket === null ? undefined : findSession(journal.root, state.socket);
  if (session) openMonitor(journal, session);
  return session !== undefined;
}

export function openMonitor(journal: Journal, session: Session): void {
  recordMonitor(journal, session, reuseWindow(session, monitorWindow(journal.root)));
}

function recordMonitor(journal: Journal, { socket }: Session, { pid }: Pane): void {
  journal.append({ type: "monitor-opened", monitor: fleetProcess(journal.root, pid), socket });
}
