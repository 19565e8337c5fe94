import { entryPath } from "../../system/package.ts";
import type { Journal } from "../journal/journal.ts";
import { isSupervised, servantOf } from "../journal/liveness.ts";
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

/** A supervisor that leaves in good order exits 0. Any other is replaced, after a pause that keeps a loop cool. */
const RESTART_LOOP = 'unset NODE_OPTIONS NODE_EXTRA_CA_CERTS; trap : INT QUIT; until "$@"; do sleep 0.5; done';

const monitorWindow = (root: string): Window => ({
  name: "monitor",
  role: MONITOR_ROLE,
  argv: ["/bin/sh", "-c", RESTART_LOOP, "monitor", process.execPath, entryPath("supervisor"), root, privateDir(root)],
});

// All of these run inside `Journal.decide`: the new supervisor waits for the lock, and so sees what is decided with it.

/** For the operator's commands, which alone may create a session. Returns the session if it is a new one. */
export function ensureSupervisor(journal: Journal, fleetName: string): Session | undefined {
  if (reviveSupervisor(journal)) return undefined;
  const leftOver = findSession(journal.root, null);
  if (leftOver) return void openMonitor(journal, leftOver);
  const { session, pane } = createSession(journal.root, fleetName, monitorWindow(journal.root));
  recordMonitor(journal, session, pane);
  return session;
}

/** False where the session is gone: then the fleet waits for the operator. */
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
  journal.append({ type: "monitor-opened", monitor: servantOf(journal.root, pid), socket });
}
