import { spawnSync } from "node:child_process";
import { codeOf, FleetError, messageOf } from "../../system/errors.ts";
import { warn } from "../state-dir/warnings.ts";

/** Null is the server that `tmux` itself would pick. */
export type Socket = string | null;

/** A server keeps the environment of whoever starts it for life, so that must hold no key. */
const INHERITED_VARIABLES =
  /^(HOME|USER|LOGNAME|SHELL|PATH|TERM|TERMINFO(_DIRS)?|COLORTERM|LANG|LC_\w+|TZ|TMPDIR|TMUX|TMUX_TMPDIR|XDG_\w+|DISPLAY|WAYLAND_DISPLAY|SSH_AUTH_SOCK|EDITOR|VISUAL|LD_LIBRARY_PATH)$/;

const TIMEOUT_MS = 30_000;

export const TMUX_INSTALL_LINE = process.platform === "darwin" ? "brew install tmux" : "sudo apt-get install tmux";

export const socketArgs = (socket: Socket): string[] => (socket === null ? [] : ["-S", socket]);

/** Runs the commands in one call, and returns what they print. Arguments reach them as they are. */
export const tmux = (socket: Socket, ...commands: string[][]): string => tmuxWithInput(socket, undefined, ...commands);

export function tmuxWithInput(socket: Socket, input: string | undefined, ...commands: string[][]): string {
  const words = commands.flatMap((command) => [";", ...command.map(escapeFinalSemicolon)]).slice(1);
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED_VARIABLES.test(name)));
  // Without -u, tmux prints `_` for whatever the locale cannot spell.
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

/** Undefined where the server or the target is gone. */
export function tryTmux(socket: Socket, ...commands: string[][]): string | undefined {
  try {
    return tmux(socket, ...commands);
  } catch (error) {
    if (!TARGET_IS_GONE.test(messageOf(error))) warn(messageOf(error));
    return undefined;
  }
}

/** A closing `;` would end the command. */
const escapeFinalSemicolon = (word: string): string => word.replace(/;$/, "\\;");
