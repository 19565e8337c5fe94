import { fingerprint } from "../../system/text/text.ts";
import { type Socket, tmux, tryTmux } from "./client.ts";

/** Sessions and panes are found by our marks and addressed by id: a name can match someone else's. */
export interface Session {
  socket: string;
  id: string;
  name: string;
}

export interface Pane {
  id: string;
  pid: number;
}

/** What a window runs. It is executed as it is, with no shell, since it has more than one word. */
export interface Window {
  name: string;
  /** Tells what the pane is for; see `workerRole`. */
  role: string;
  argv: [string, string, ...string[]];
}

export const MONITOR_ROLE = "monitor";

export const workerRole = (id: string): string => `worker:${id}`;

export const conversationRole = (id: string): string => `conversation:${id}`;

const ROOT_OPTION = "@fleet-root";
const ROLE_OPTION = "@fleet-role";
const PANE_FORMAT = ["-P", "-F", "#{pane_id} #{pane_pid}"];

/** The server's values are stale, and each of these would slow down or break our Node processes. */
const CLEAR_NODE_VARIABLES = ["NODE_OPTIONS", "NODE_EXTRA_CA_CERTS"].flatMap((name) => ["-e", `${name}=`]);

function listSessions(socket: Socket): (Session & { mark: string })[] {
  const format = ["#{session_id}", `#{${ROOT_OPTION}}`, "#{session_name}", "#{socket_path}"].join("\t");
  const lines = tryTmux(socket, ["list-sessions", "-F", format])?.split("\n") ?? [];
  return lines.filter(Boolean).map((line) => {
    const [id = "", mark = "", name = "", ...path] = line.split("\t");
    return { id, mark, name, socket: path.join("\t") };
  });
}

/** Looks on one server: the one where the fleet last ran, as a rule. */
export const findSession = (root: string, socket: Socket): Session | undefined =>
  listSessions(socket).find(({ mark }) => mark === fingerprint(root));

/** For the operator, who may have opened it on another server since. */
export const locateSession = (root: string, socket: Socket): Session | undefined =>
  findSession(root, socket) ?? (socket === null ? undefined : findSession(root, null));

/** On the default server, which is started if need be. The name gets a suffix where another session has it. */
export function createSession(root: string, fleetName: string, first: Window): { session: Session; pane: Pane } {
  const base = fleetName.replace(/[^\p{L}\p{N}_ -]/gu, "_").replace(/^[ -]/, "_") || "fleet";
  for (let tries = 1; ; tries++) {
    const name = tries === 1 ? base : `${base}-${fingerprint(root).slice(0, tries + 2)}`;
    try {
      return newSession(root, name, first);
    } catch (error) {
      // Besides a taken name, a server that is just exiting refuses too.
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

/** The operator's terminal is the likeliest to attach, and a last frame cannot be redrawn to fit another. */
function sizeArgs(): string[] {
  const { columns, rows } = process.stdout;
  return ["-x", `${Math.max(columns || 160, 80)}`, "-y", `${Math.max(rows || 50, 24)}`];
}

/** It stays after its program has ended, until `closePane`. */
export const openWindow = (session: Session, window: Window): Pane => openWindows(session, [window])[0] as Pane;

/** In one call, which costs little more than one window does. */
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

/** Runs the program in the pane that has this role, or else in a new window. `taken` are panes with another future. */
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

/** With its scrollback, and with wrapped lines joined. */
export const capturePane = ({ socket }: Session, pane: string): string | undefined =>
  tryTmux(socket, ["capture-pane", "-p", "-J", "-S", "-", "-t", pane]);

export function closePane(socket: string, pane: string): void {
  tryTmux(socket, ["kill-pane", "-t", pane]);
}

/** In one call. Should a pane have gone meanwhile, the others are still seen to. */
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
  // tmux writes "Pane is dead" on the last row, which leaves a smaller terminal with nothing else. It obeys from 3.3 on.
  ["set-option", "-q", "-p", "-t", target, "remain-on-exit-format", ""],
  ["set-option", "-p", "-t", target, ROLE_OPTION, role],
];

function parsePane(output: string): Pane {
  const [id = "", pid] = output.trim().split(" ");
  return { id, pid: Number(pid) };
}
