import { spawnSync } from "node:child_process";
import { codeOf, FleetError, messageOf } from "../../system/errors.ts";
import { warn } from "../state-dir/warnings.ts";

/** The socket of a tmux server. Null means the server that plain `tmux` would use. */
export type Socket = string | null;

/**
 * A tmux server keeps the environment of the client that starts it, so tmux gets only these variables, and no secrets.
 */
const INHERITED_VARIABLES =
  /^(HOME|USER|LOGNAME|SHELL|PATH|TERM|TERMINFO(_DIRS)?|COLORTERM|LANG|LC_\w+|TZ|TMPDIR|TMUX|TMUX_TMPDIR|XDG_\w+|DISPLAY|WAYLAND_DISPLAY|SSH_AUTH_SOCK|EDITOR|VISUAL|LD_LIBRARY_PATH)$/;

const TIMEOUT_MS = 30_000;

export const TMUX_INSTALL_LINE = process.platform === "darwin" ? "brew install tmux" : "sudo apt-get install tmux";

export const socketArgs = (socket: Socket): string[] => (socket === null ? [] : ["-S", socket]);

/** Runs the commands in one call of tmux, and returns their output. No shell sees the arguments. */
export const tmux = (socket: Socket, ...commands: string[][]): string => tmuxWithInput(socket, undefined, ...commands);

export function tmuxWithInput(socket: Socket, input: string | undefined, ...commands: string[][]): string {
  const words = commands.flatMap((command) => [";", ...command.map(escapeFinalSemicolon)]).slice(1);
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED_VARIABLES.test(name)));
  // Without -u, tmux prints `_` for each character that the locale lacks.
  const { error, status, stdout, stderr } = spawnSync("tmux", ["-u", ...socketArgs(socket), ...words], {
    env,
    cwd: "/",
    encoding: "utf8",
    maxBuffer: 1 << 28,
    timeout: TIMEOUT_MS,
    killSignal: "SIGKILL",
    input,
    stdio: [input === undefined ? "ignore" : "pipe", "pipe", "pipe"],
  });
  if (codeOf(error) === "ENOENT") throw new FleetError(`tmux is not installed. Install it with: ${TMUX_INSTALL_LINE}`);
  if (status !== 0) throw new FleetError(`tmux ${commands[0]?.[0]} failed: ${stderr?.trim() || error?.message}`);
  return stdout;
}

/** The failures that only mean that there is no such server, session, window or pane. */
const TARGET_IS_GONE =
  /no server running|No such file or directory|Connection refused|server exited|lost server|can't find|no such (session|window|pane)|no current|is not installed/;

/**
 * Like `tmux`, but returns undefined if it fails. A failure for any reason other than a missing target causes a
 * warning.
 */
export function tryTmux(socket: Socket, ...commands: string[][]): string | undefined {
  try {
    return tmux(socket, ...commands);
  } catch (error) {
    if (!TARGET_IS_GONE.test(messageOf(error))) warn(messageOf(error));
    return undefined;
  }
}

/** tmux takes a `;` at the end of an argument for the end of the command. */
const escapeFinalSemicolon = (word: string): string => word.replace(/;$/, "\\;");
