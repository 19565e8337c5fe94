import { existsSync } from "node:fs";
import { join } from "node:path";
import { FleetError, messageOf } from "../../system/errors.ts";
import { makeDir, replaceFile } from "../../system/fs/files.ts";
import { shellQuote } from "../../system/text/text.ts";
import { requestFor } from "../providers/request.ts";
import { type GitGuard, guardDirOf } from "./git-guard.ts";
import { cacheDirOf, thisMachine } from "./machine.ts";
import { repositoryView } from "./repository-view.ts";
import { sandboxFor } from "./sandbox.ts";

// The runner's own git must write the real repository, so it runs outside any sandbox. Where a confined worker has been,
// each program that it starts is confined instead: filters, merge drivers, a hook, and git itself in a nested repository.

/** A shell runs its arguments in the sandbox with this, in its current folder. */
const IN_SANDBOX = '/bin/sh -c "$FLEET_GIT_SANDBOX" sh';

/** The settings that name a program which git runs on the files. */
export const DRIVER_SETTINGS = String.raw`^(filter\..*\.(clean|smudge|process)|merge\..*\.driver|diff\.(.*\.(textconv|command)|external))$`;

/** Takes the place of `git` for what git starts. `status` and `add` start it in each nested repository, whose config it obeys. */
export const nestedGitWrapper = (realGit: string): string => `#!/bin/sh
case $(pwd -P)/ in
  "$FLEET_GIT_TOP"/ | "$FLEET_GIT_TOP"/.git/*) ;;
  "$FLEET_GIT_TOP"/*) exec ${IN_SANDBOX} ${shellQuote(realGit)} -c lfs.storage=/tmp/lfs "$@" ;;
esac
exec ${shellQuote(realGit)} "$@"
`;

/**
 * Git LFS needs the user's login and the real repository, and is no script of the project, so it runs outside. It gets no
 * server if `.lfsconfig`, which may name one, is not the user's.
 */
const LFS_SCRIPT = `
ours=$(git hash-object --no-filters .lfsconfig 2>/dev/null || git rev-parse -q --verify :.lfsconfig || git rev-parse -q --verify HEAD:.lfsconfig)
users=$(unset GIT_DIR GIT_WORK_TREE GIT_COMMON_DIR; git -C "$FLEET_GIT_REPO" rev-parse -q --verify "$FLEET_GIT_BASE:.lfsconfig")
if [ -z "$ours" ] || [ "$ours" = "$users" ]; then exec git-lfs "$@"; fi
echo 'Git LFS uses no server here, since a confined worker may have changed .lfsconfig.' >&2
exec git -c lfs.url=file:///dev/null -c lfs.pushurl=file:///dev/null lfs "$@"`;

const AS_LFS = '/bin/sh -c "$FLEET_GIT_LFS" sh';
const STOCK_LFS = /^git-lfs ((clean|smudge)( --skip)? -- %f|filter-process( --skip)?)$/;

/** Returns the variables that the commands of this file use. */
export function guardVariables(guard: GitGuard): Record<string, string> {
  const { repo, revision } = guard.base;
  return {
    FLEET_GIT_SANDBOX: sandboxScript(guard),
    FLEET_GIT_LFS: LFS_SCRIPT,
    FLEET_GIT_REPO: repo,
    FLEET_GIT_BASE: revision,
  };
}

function sandboxScript({ root, folder, isWorkspace, worker }: GitGuard): string {
  const dir = guardDirOf(folder);
  const request = {
    ...requestFor(root, { ...worker, cwd: folder }, { scratchDir: dir, budgetUsd: 0, conversation: null }),
    workTree: folder,
  };
  try {
    const { needed, mounts } = repositoryView(folder);
    const sandbox = sandboxFor({
      request,
      confinement: worker.confine,
      machine: thisMachine(request, undefined),
      purpose: "step",
      invocation: { argv: ["/bin/sh", "-c", 'cd "$0" && GIT_OPTIONAL_LOCKS=0 exec "$@"'] },
      filesDir: dir,
      own: { tmp: join(dir, "tmp"), cache: cacheDirOf(root, worker.id) },
      needed,
      more: [...(isWorkspace ? [] : [{ access: "read", path: folder } as const]), ...mounts],
    });
    for (const each of [dir, ...sandbox.folders]) makeDir(each, 0o700);
    for (const [path, content] of Object.entries(sandbox.files)) if (!existsSync(path)) replaceFile(path, content);
    const { argv, env } = sandbox.command();
    const words = [...Object.entries(env).map((variable) => variable.join("=")), ...argv];
    return `exec /usr/bin/env -i ${words.map(shellQuote).join(" ")} "$(pwd -P)" "$@"`;
  } catch (error) {
    if (!(error instanceof FleetError)) throw error;
    // Most git commands start no program, and work without bubblewrap.
    return `echo ${shellQuote(messageOf(error))} >&2; exit 126`;
  }
}

/** Returns the settings that confine each driver. `listing` is from `git config -z --get-regexp`. */
export function confinedDrivers(listing: string): string[] {
  const entries = listing.split("\0").filter(Boolean);
  const drivers = new Map(entries.map((entry) => entry.split(/\n(.*)/s, 2) as [string, string | undefined]));
  return [...drivers].flatMap(([name, command]) => {
    if (!command) return [];
    if (name.includes("=")) throw new FleetError(`git's setting ${name} cannot be confined, since its name has a "="`);
    const filter = /^(filter\..*)\.\w+$/s.exec(name)?.[1];
    if (!filter) return `${name}=${confinedCommand(name, command)}`;
    // git goes on without a filter that fails, unless it is required. A required one must have both directions.
    const missing = ["clean", "smudge"].filter((way) => !drivers.get(`${filter}.${way}`));
    return [
      `${name}=${STOCK_LFS.test(command) ? command.replace("git-lfs", () => AS_LFS) : confinedCommand(name, command)}`,
      `${filter}.required=true`,
      ...missing.map((way) => `${filter}.${way}=cat`),
    ];
  });
}

/** git puts a file's name into the command, quoted for one shell. This quotes it again for the shell inside. */
const REQUOTE = String.raw`q() { printf "'"; printf '%%s.\n' "$1" | sed "s/'/'\\\\''/g; \$s/.\$/'/"; };`;

function confinedCommand(name: string, command: string): string {
  if (name.startsWith("diff.")) return `${IN_SANDBOX} /bin/sh -c ${shellQuote(`${command} "$@"`)} sh`;
  if (name.endsWith(".process")) return `${IN_SANDBOX} /bin/sh -c ${shellQuote(command)}`;
  const quotedByGit = name.startsWith("filter.") ? /^%f$/ : /^%[PSXY]$/;
  const word = command
    .replaceAll("'", "'\\''")
    .replace(/%./gs, (placeholder) => (quotedByGit.test(placeholder) ? `'"$(q ${placeholder})"'` : placeholder));
  return `${REQUOTE} ${IN_SANDBOX} /bin/sh -c '${word}'`;
}

/** Takes the place of the user's hook, which may run the project's scripts. What Git LFS does there is done outside. */
export const PRE_PUSH_WRAPPER = `#!/bin/sh
[ -x "$FLEET_GIT_HOOK" ] || exit 0
refs=$(cat)
given() { [ -z "$refs" ] || printf '%s\\n' "$refs"; }
given | ${IN_SANDBOX} /usr/bin/env GIT_LFS_SKIP_PUSH=1 "$FLEET_GIT_HOOK" "$@" || {
  echo 'The pre-push hook failed. For the work of a confined worker it runs confined too, with the checkout read-only.' >&2
  exit 1
}
[ -z "$(git config filter.lfs.clean)" ] || [ ! -d "$(git rev-parse --git-common-dir)/lfs/objects" ] ||
  given | ${AS_LFS} pre-push "$@"
`;

/** git's message quotes the filter's whole command, which is mostly our wrapper. */
export function explainFilterFailure(message: string): string {
  const rest = message.replace(/^error: external filter .*FLEET_GIT_SANDBOX.*\n?/gm, "");
  if (rest === message) return message;
  return `${rest}. A filter runs confined on the files of a confined worker, so give it what it needs in "confine"`;
}
