import { fingerprint } from "../../system/text/text.ts";
import { type Socket, tmux, tryTmux } from "./client.ts";

/**
 * Sessions and panes are found by tmux options that we set, and addressed by id, because a name may match someone
 * else's.
 */
export interface Session {
  socket: string;
  id: string;
  name: string;
}

export interface Pane {
  id: string;
  pid: number;
}

/** A window to open. `argv` has at least two words, because tmux passes a single word to a shell. */
export interface Window {
  name: string;
  /** Identifies the pane later: `MONITOR_ROLE`, a `workerRole` or a `conversationRole`. */
  role: string;
  argv: [string, string, ...string[]];
}

export const MONITOR_ROLE = "monitor";

export const workerRole = (id: string): string => `worker:${id}`;

export const conversationRole = (id: string): string => `conversation:${id}`;

const ROOT_OPTION = "@fleet-root";
const ROLE_OPTION = "@fleet-role";
const PANE_FORMAT = ["-P", "-F", "#{pane_id} #{pane_pid}"];

/** The tmux server may hold stale values of these variables, which would slow down or break our Node processes. */
const CLEAR_NODE_VARIABLES = ["NODE_OPTIONS", "NODE_EXTRA_CA_CERTS"].flatMap((name) => ["-e", `${name}=`]);

function listSessions(socket: Socket): (Session & { mark: string })[] {
  const format = ["#{session_id}", `#{${ROOT_OPTION}}`, "#{session_name}", "#{socket_path}"].join("\t");
  const lines = tryTmux(socket, ["list-sessions", "-F", format])?.split("\n") ?? [];
  return lines.filter(Boolean).map((line) => {
    const [id = "", mark = "", name = "", ...path] = line.split("\t");
    return { id, mark, name, socket: path.join("\t") };
  });
}

/** Finds the fleet's session on one server, usually the one on which the fleet last ran. */
export const findSession = (root: string, socket: Socket): Session | undefined =>
  listSessions(socket).find(({ mark }) => mark === fingerprint(root));

/** Like `findSession`, but also tries the default server, where the operator may have opened a session since. */
export const locateSession = (root: string, socket: Socket): Session | undefined =>
  findSession(root, socket) ?? (socket === null ? undefined : findSession(root, null));

/** Creates a session on the default server, starting that if necessary. If the name is taken, it gets a suffix. */
export function createSession(root: string, fleetName: string, first: Window): { session: Session; pane: Pane } {
  const base = fleetName.replace(/[^\p{L}\p{N}_ -]/gu, "_").replace(/^[ -]/, "_") || "fleet";
  for (let tries = 1; ; tries++) {
    const name = tries === 1 ? base : `${base}-${fingerprint(root).slice(0, tries + 2)}`;
    try {
      return newSession(root, name, first);
    } catch (error) {
      // This fails if the name is taken, and also if the server is just exiting.
      if (tries === 5) throw error;
      if (tries === 1 && !`${error}`.includes("duplicate session")) return newSession(root, base, first);
    }
  }
}

function newSession(
  root: string,
  name: string,
  { name: windowName, role, argv }: Window,
): ReturnType<typeof createSession> {
  const target = `=${name}:`;
  const format = "#{session_id} #{pane_id} #{pane_pid} #{socket_path}";
  const output = tmux(
    null,
    ["new-session", "-d", "-s", name, "-n", windowName, ...sizeArgs(), "-P", "-F", format, "--", ...argv],
    ["set-option", "-t", target, "destroy-unattached", "off"],
    ["set-option", "-t", target, ROOT_OPTION, fingerprint(root)],
    ["set-option", "-s", "exit-unattached", "off"],
    ...configurePane(target, role),
  );
  const [id = "", pane = "", pid, ...path] = output.replace(/\n$/, "").split(" ");
  return { session: { id, name, socket: path.join(" ") }, pane: { id: pane, pid: Number(pid) } };
}

/**
 * Sizes the session like the operator's terminal, because the last screen of an ended program cannot be redrawn to fit.
 */
function sizeArgs(): string[] {
  const { columns, rows } = process.stdout;
  return ["-x", `${Math.max(columns || 160, 80)}`, "-y", `${Math.max(rows || 50, 24)}`];
}

/** Opens a window that stays open after its program has ended, until `closePane`. */
export const openWindow = (session: Session, window: Window): Pane => openWindows(session, [window])[0] as Pane;

/** Opens all windows in one call of tmux, which takes little longer than opening one. */
export function openWindows(session: Session, windows: Window[]): Pane[] {
  const last = `${session.id}:{end}`;
  const commands = windows.flatMap(({ name, role, argv }) => [
    ["new-window", "-d", "-a", "-t", last, "-n", name, ...CLEAR_NODE_VARIABLES, ...PANE_FORMAT, "--", ...argv],
    ...configurePane(last, role),
  ]);
  return tmux(session.socket, ...commands)
    .trim()
    .split("\n")
    .slice(0, windows.length)
    .map(parsePane);
}

/** Runs the program in the pane that has its role. Opens a new window if there is none, or if that pane is `taken`. */
export function reuseWindow(session: Session, window: Window, taken: string[] = []): Pane {
  const pane = findPane(session, window.role);
  if (!pane || taken.includes(pane)) return openWindow(session, window);
  const respawn = ["respawn-pane", "-k", "-t", pane, ...CLEAR_NODE_VARIABLES, "--", ...window.argv];
  const show = ["display-message", "-p", "-t", pane, "#{pane_id} #{pane_pid}"];
  const output = tryTmux(session.socket, respawn, ["clear-history", "-t", pane], show);
  return output ? parsePane(output) : openWindow(session, window);
}

export function findPane(session: Session, role: string): string | undefined {
  const lines = tryTmux(session.socket, ["list-panes", "-s", "-t", session.id, "-F", `#{pane_id} #{${ROLE_OPTION}}`]);
  const panes = lines?.split("\n").map((line) => line.split(" "));
  return panes?.findLast(([, mark]) => mark === role)?.[0];
}

/** Returns the pane's text, including the scrollback, with wrapped lines joined. */
export const capturePane = ({ socket }: Session, pane: string): string | undefined =>
  tryTmux(socket, ["capture-pane", "-p", "-J", "-S", "-", "-t", pane]);

export function closePane(socket: string, pane: string): void {
  tryTmux(socket, ["kill-pane", "-t", pane]);
}

/**
 * Renames and closes panes in one call of tmux. If a pane is gone, that call fails, and each pane is handled on its
 * own.
 */
export function relabelAndClose(
  { socket }: Session,
  relabelled: [pane: string, window: Window][],
  closed: string[],
): void {
  const groups = [
    ...relabelled.map(([pane, { name, role }]) => [
      ["set-option", "-p", "-t", pane, ROLE_OPTION, role],
      ["rename-window", "-t", pane, name],
    ]),
    ...closed.map((pane) => [["kill-pane", "-t", pane]]),
  ];
  if (groups.length > 0 && tryTmux(socket, ...groups.flat()) === undefined)
    for (const group of groups) tryTmux(socket, ...group);
}

export function closeSession({ socket, id }: Session): void {
  tryTmux(socket, ["kill-session", "-t", id]);
}

const configurePane = (target: string, role: string): string[][] => [
  ["set-option", "-p", "-t", target, "remain-on-exit", "on"],
  // Hide "Pane is dead", which would be all that a smaller terminal shows. tmux has this option from 3.3 on.
  ["set-option", "-q", "-p", "-t", target, "remain-on-exit-format", ""],
  ["set-option", "-p", "-t", target, ROLE_OPTION, role],
];

function parsePane(output: string): Pane {
  const [id = "", pid] = output.trim().split(" ");
  return { id, pid: Number(pid) };
}
