import { resolve } from "node:path";
import { execa } from "execa";
import { FleetError } from "../../system/errors.ts";
import { type GitGuard, guardOf } from "../confine/git-guard.ts";
import { explainFilterFailure } from "../confine/guarded-git.ts";
import { GuardedCommands, type Guarding, UNGUARDED } from "./guarded-command.ts";

export interface GitOptions {
  input?: string;
  /** Pass this for commands that use the network, which may hang. */
  signal?: AbortSignal;
  /** Hooks are off by default, because an agent may have edited them and they would run outside its allowlist. */
  runsHooks?: boolean;
}

/** When fleet is called from a git hook, these variables would point git at the caller's repository. */
const WITHOUT_CALLERS_REPO = {
  GIT_DIR: undefined,
  GIT_WORK_TREE: undefined,
  GIT_INDEX_FILE: undefined,
  GIT_COMMON_DIR: undefined,
};

/** git must never prompt, and must not rewrite the index of the user's checkout when we only read it. */
const UNATTENDED = { GIT_TERMINAL_PROMPT: "0", GIT_EDITOR: "true", GIT_OPTIONAL_LOCKS: "0", LC_ALL: "C" };

const SETTINGS = [
  "core.bigFileThreshold=10000000",
  "core.fsmonitor=false",
  "core.quotePath=false",
  "core.safecrlf=false",
  "commit.gpgSign=false",
  "gc.auto=0",
  "maintenance.auto=false",
  "merge.autoStash=false",
  "merge.verifySignatures=false",
  "rerere.enabled=false",
  "submodule.recurse=false",
];

export const FALLBACK_AUTHOR = ["-c", "user.name=fleet", "-c", "user.email=fleet@localhost"];

/** Runs git commands in one folder. */
export class Git {
  readonly #guarded: GuardedCommands;

  /** Pass a `guard` for commands that handle a confined worker's work in a folder that it could not write. */
  constructor(
    readonly dir: string,
    readonly env: Record<string, string> = {},
    readonly guard?: GitGuard,
  ) {
    this.#guarded = new GuardedCommands(dir, (args) => this.#askUnguarded(args));
  }

  /** Returns the command's output, or throws if it fails. */
  async run(args: string[], options: GitOptions = {}): Promise<string> {
    const result = await this.#execute(args, options);
    if (!result.failed) return result.stdout;
    options.signal?.throwIfAborted();
    throw errorFor(args, result);
  }

  /** Returns the command's output, or undefined if it exits with an error or git is not installed. */
  async tryRun(...args: string[]): Promise<string | undefined> {
    const result = await this.#execute(args, {});
    if (!result.failed) return result.stdout;
    // A git that was killed, or that the system had no room to start, has not answered the question.
    if (result.exitCode === undefined && result.code !== "ENOENT" && !result.isMaxBuffer) throw errorFor(args, result);
    return undefined;
  }

  /** Runs a command that has the `-z` flag, and returns the items that it prints. */
  async list(...args: string[]): Promise<string[]> {
    return (await this.run(args)).split("\0").filter(Boolean);
  }

  commitOf(revision: string): Promise<string | undefined> {
    return this.tryRun("rev-parse", "--verify", "--quiet", "--end-of-options", `${revision}^{commit}`);
  }

  tipOf(branch: string): Promise<string | undefined> {
    return this.commitOf(`refs/heads/${branch}`);
  }

  head(): Promise<string> {
    return this.run(["rev-parse", "HEAD"]);
  }

  /** Returns the path of one of git's own files, such as `index`. */
  async pathOf(name: string): Promise<string> {
    return resolve(this.dir, await this.run(["rev-parse", "--git-path", name]));
  }

  /** Returns the git folder of this checkout. For a linked worktree, that is inside the one of its repository. */
  gitDir(): Promise<string> {
    return this.run(["rev-parse", "--absolute-git-dir"]);
  }

  /** Returns the git folder that all worktrees of the repository share. */
  async commonDir(): Promise<string> {
    return resolve(this.dir, await this.run(["rev-parse", "--git-common-dir"]));
  }

  unmerged(): Promise<string[]> {
    return this.list("diff", "-z", "--name-only", "--diff-filter=U");
  }

  async contains(commit: string, ancestor: string): Promise<boolean> {
    return (await this.tryRun("merge-base", "--is-ancestor", ancestor, commit)) !== undefined;
  }

  /** Returns the arguments that let git commit even if the user has configured no name. */
  async authorArgs(): Promise<string[]> {
    const isKnown = await this.tryRun("-c", "user.useConfigOnly=true", "var", "GIT_COMMITTER_IDENT");
    return isKnown ? [] : FALLBACK_AUTHOR;
  }

  /**
   * Returns the folder in which the branch is checked out, if any. Call this under `withRepoLock`, because git can fail
   * while a worktree is being added.
   */
  async checkoutOf(branch: string): Promise<string | undefined> {
    const entries = (await this.run(["worktree", "list", "--porcelain"]))
      .split("\n\n")
      .map((entry) => entry.split("\n"));
    return entries.find((lines) => lines.includes(`branch refs/heads/${branch}`))?.[0]?.replace("worktree ", "");
  }

  /** Returns what to start for these arguments of git. */
  async commandFor(args: string[], runsHooks = false): Promise<GitCommand> {
    const guard = this.guard ?? guardOf(this.dir);
    const guarding = guard && (await this.#guarded.guarding(guard, subcommandOf(args), runsHooks));
    return this.#command(args, runsHooks, guarding ?? UNGUARDED);
  }

  #command(args: string[], runsHooks: boolean, { program, settings, env, cwd, note }: Guarding): GitCommand {
    const all = [...SETTINGS, ...(runsHooks ? [] : ["core.hooksPath=/dev/null"]), ...settings];
    return {
      argv: [...program, "-C", this.dir, ...all.flatMap((each) => ["-c", each]), ...args],
      env: { ...WITHOUT_CALLERS_REPO, ...UNATTENDED, ...this.env, ...env },
      cwd,
      note,
    };
  }

  /** Asks about the config, and returns "" if it has no such setting. */
  async #askUnguarded(args: string[]): Promise<string> {
    const result = await start(this.#command(args, true, UNGUARDED), {});
    if (result.failed && result.exitCode !== 1) throw errorFor(args, result);
    return result.stdout;
  }

  async #execute(args: string[], options: GitOptions): Promise<GitResult> {
    return start(await this.commandFor(args, options.runsHooks), options);
  }
}

export interface GitCommand extends Pick<Guarding, "cwd" | "note"> {
  argv: [string, ...string[]];
  env: Record<string, string | undefined>;
}

const subcommandOf = (args: string[]): string =>
  args.find((word, index) => !word.startsWith("-") && args[index - 1] !== "-c") ?? args.join(" ");

async function start(
  { argv: [program, ...args], env, cwd, note }: GitCommand,
  { input, signal }: GitOptions,
): Promise<GitResult> {
  const result = await execa(program, args, {
    env,
    cwd,
    input: input ?? "",
    cancelSignal: signal,
    // Without a terminal, ssh cannot prompt either.
    detached: true,
    reject: false,
    // execa would also strip a final carriage return, which may be part of a patch.
    stripFinalNewline: false,
  });
  return { ...result, stdout: result.stdout?.replace(/\n$/, ""), note };
}

interface GitResult {
  failed: boolean;
  exitCode?: number;
  isMaxBuffer: boolean;
  code?: string;
  stdout: string;
  stderr: string;
  shortMessage?: string;
  note?: string;
}

function errorFor(args: string[], { code, stdout, stderr, shortMessage, note }: GitResult): FleetError {
  if (code === "ENOENT") return new FleetError("git is not installed.");
  const cause = (stderr || stdout || shortMessage || "").trim();
  return new FleetError(`git ${subcommandOf(args)} failed: ${explainFilterFailure(cause)}${note ? `. ${note}` : ""}`);
}
