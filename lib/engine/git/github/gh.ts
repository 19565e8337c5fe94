import { execa } from "execa";
import { FleetError, messageOf } from "../../../system/errors.ts";

export interface GhOptions {
  cwd?: string;
  input?: string;
  signal?: AbortSignal;
  /** Returns true if the output is usable even though gh exited with an error. */
  isAnswer?(output: string): boolean;
}

const NO_LOGIN = "gh has no login that GitHub accepts. Run `gh auth login`, or set GH_TOKEN";

/** Whether gh failed for lack of a login, in which case a retry cannot help. */
export const isLoginError = (error: unknown): boolean => messageOf(error) === NO_LOGIN;

const TIMEOUT_MS = 60_000;
const NOT_LOGGED_IN = 4;

/** gh must print plain output, never prompt, and ignore a repository that the user's shell has selected. */
const UNATTENDED = {
  GH_PROMPT_DISABLED: "1",
  GH_NO_UPDATE_NOTIFIER: "1",
  NO_COLOR: "1",
  CLICOLOR_FORCE: undefined,
  GH_FORCE_TTY: undefined,
  GH_DEBUG: undefined,
  GH_REPO: undefined,
};

/** Runs the GitHub CLI and returns its output. Throws if it fails. */
export async function gh(args: string[], { cwd, input = "", signal, isAnswer }: GhOptions): Promise<string> {
  const options = { cwd, input, env: UNATTENDED, cancelSignal: signal, timeout: TIMEOUT_MS, reject: false };
  const { failed, exitCode, stdout, stderr, shortMessage } = await execa("gh", args, options);
  if (!failed) return stdout;
  signal?.throwIfAborted();
  if (exitCode === NOT_LOGGED_IN || /\bHTTP 401\b/.test(stderr)) throw new FleetError(NO_LOGIN);
  if (isAnswer?.(stdout ?? "")) return stdout;
  throw new FleetError(`gh ${args.slice(0, 2).join(" ")} failed: ${stderr?.trim() || shortMessage}`);
}
