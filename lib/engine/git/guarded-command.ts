import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { FleetError } from "../../system/errors.ts";
import { resolveLinks } from "../../system/fs/paths.ts";
import { workTreeOf } from "../../system/fs/work-tree.ts";
import { type GitGuard, guardDirOf, isTrusted, pathOutside } from "../confine/git-guard.ts";
import {
  confinedDrivers,
  DRIVER_SETTINGS,
  guardVariables,
  nestedGitWrapper,
  PRE_PUSH_WRAPPER,
} from "../confine/guarded-git.ts";
import { stateDir } from "../state-dir/user-dirs.ts";
import { execPathWith, sharedFolder } from "./shared-folder.ts";

// Changes a git command for a folder that a confined worker can write, as confine/guarded-git.ts explains.

export interface Guarding {
  /** What is started, followed by git's own arguments. */
  program: [string, ...string[]];
  settings: string[];
  env: Record<string, string>;
  cwd?: string;
  /** Added to the error if the command fails. */
  note?: string;
}

export const UNGUARDED: Guarding = { program: ["git"], settings: [], env: {} };

/** These read and write only git's own data, so they start no driver and enter no nested repository. */
const ONLY_DATA = new Set(
  "rev-parse config symbolic-ref update-ref merge-base rev-list ls-tree var for-each-ref commit-tree".split(" "),
);

/** How long the drivers are remembered. One step of the runner is many commands, but the user may add a driver at any time. */
const REMEMBERED_MS = 2000;

const execPaths = new Map<string, Promise<string | undefined>>();

export class GuardedCommands {
  #known: { until: number; guarding: Promise<Guarding> } | undefined;

  /** `ask` runs git unguarded in `dir`. */
  constructor(
    readonly dir: string,
    readonly ask: (args: string[]) => Promise<string>,
  ) {}

  async guarding(guard: GitGuard, subcommand: string, runsHooks: boolean): Promise<Guarding> {
    if (!isTrusted(guard, this.dir)) return whollyConfined(guard);
    if (subcommand === "config") this.#known = undefined;
    if (ONLY_DATA.has(subcommand)) return UNGUARDED;
    if (!this.#known || this.#known.until < performance.now())
      this.#known = { until: performance.now() + REMEMBERED_MS, guarding: this.#withConfinedPrograms(guard) };
    const guarding = await this.#known.guarding;
    // This has to write the submodule's git folder. Its caller has checked that it is one that we made.
    if (subcommand === "submodule") return { ...guarding, env: { ...guarding.env, FLEET_GIT_TOP: "/dev/null" } };
    return runsHooks ? this.#withConfinedHook(guarding) : guarding;
  }

  async #withConfinedPrograms(guard: GitGuard): Promise<Guarding> {
    if (!execPaths.has(stateDir())) execPaths.set(stateDir(), execPathWith(nestedGitWrapper));
    const [drivers, execPath, variables] = await Promise.all([
      this.ask(["config", "-z", "--get-regexp", DRIVER_SETTINGS]),
      execPaths.get(stateDir()),
      guardVariables(guard),
    ]);
    if (!execPath) throw new FleetError("git is not installed.");
    const real = resolveLinks(this.dir);
    const top = real === guard.folder ? real : (workTreeOf(real) ?? guard.folder);
    return {
      program: ["git"],
      settings: confinedDrivers(drivers),
      env: { ...variables, GIT_EXEC_PATH: execPath, FLEET_GIT_TOP: top, PATH: pathOutside(guard.folder) },
    };
  }

  async #withConfinedHook({ program, settings, env }: Guarding): Promise<Guarding> {
    const hook = resolve(this.dir, await this.ask(["rev-parse", "--git-path", "hooks/pre-push"]));
    const hooks = await sharedFolder([PRE_PUSH_WRAPPER], (draft) =>
      writeFileSync(join(draft, "pre-push"), PRE_PUSH_WRAPPER, { mode: 0o755 }),
    );
    return { program, settings: [...settings, `core.hooksPath=${hooks}`], env: { ...env, FLEET_GIT_HOOK: hook } };
  }
}

/** A repository that a worker has made may name a program in any of a dozen settings. */
const whollyConfined = (guard: GitGuard): Guarding => ({
  program: ["/bin/sh", "-c", 'eval "$FLEET_GIT_SANDBOX"', "sh", "git"],
  settings: [],
  env: guardVariables(guard),
  // The sandbox starts in the folder of its caller, which it may not show.
  cwd: "/",
  note: `It ran confined, since a confined worker may have made this repository. If it is yours, delete ${guardDirOf(guard.folder)}`,
});
