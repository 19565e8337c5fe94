import { isWorkTreeTop } from "../../system/fs/work-tree.ts";

// The operator's environment often points at their checkout. An isolated worker that inherited it unchanged would run
// and check the operator's files instead of its own.

import { delimiter, join } from "node:path";
import { remove } from "../../system/fs/files.ts";
import type { Worker } from "../definition/definition.ts";
import { hostsOf } from "../definition/host.ts";
import type { RepoSource } from "../definition/source.ts";
import { mayUseLocalDisk, sharesLocalDisk } from "../hosts/kinds.ts";
import { lastHostOf } from "../hosts/operation.ts";
import { Journal } from "../journal/journal.ts";
import { cliProgramOf } from "../providers/catalog.ts";
import { privateDir } from "../state-dir/user-dirs.ts";
import { shadowPackages, shadowPrograms } from "./linked-installs.ts";
import { writePythonRedirect } from "./python-redirect.ts";
import { type Relocation, relocationFor } from "./relocation.ts";
import type { Workspace } from "./workspace.ts";

type Variables = Record<string, string>;

/** The variables that list folders in which code is looked for. */
const SEARCH_PATH =
  /^(|PYTHON|NODE_|MYPY|CLASS|GO|GEM_|C|(LD_|DYLD_)?LIBRARY_|PKG_CONFIG_|C(PLUS)?_INCLUDE_)PATH$|^(PERL5?|RUBY)LIB$/;

/** These name the operator's own settings and state, which an agent must not be able to replace with files of its own. */
const OPERATORS_OWN =
  /^(FLEET|XDG|GIT|SSH|TMUX|DIRENV)|(^|_)HOME$|CONFIG|SETTINGS|^(_|PWD|OLDPWD|SHELL|TMPDIR|(BASH_)?ENV)$/;

/** Returns the variables that an isolated worker needs on top of the operator's environment. */
export async function environmentForWorkspace(
  worker: Worker,
  workspace: Workspace,
  source: RepoSource,
): Promise<Variables> {
  const { root } = workspace.work;
  const checkout = source.repo;
  if (!isWorkTreeTop(checkout)) return {};
  const relocation = await relocationFor(checkout, workspace.path);
  // A host with a disk of its own inherits nothing from the operator.
  if (!runsOnLocalDisk(root, worker)) return movedSearchPaths(worker.env, relocation);

  const given = { ...process.env, ...worker.env };
  const moved = { ...movedPaths(worker, relocation), ...movedSearchPaths(given, relocation) };
  const entriesOf = (name: string): string[] => (moved[name] ?? given[name])?.split(delimiter) ?? [];
  const prepend = (name: string, dir: string): void => {
    moved[name] = [dir, moved[name] ?? given[name]].filter(Boolean).join(delimiter);
  };

  const dir = join(privateDir(root), "redirects", worker.id);
  remove(dir);
  // The worker's own CLI and `fleet` must keep working while it changes their source.
  const tools = ["fleet", cliProgramOf(worker) ?? ""];
  if (shadowPrograms(join(dir, "bin"), entriesOf("PATH"), relocation, tools)) prepend("PATH", join(dir, "bin"));
  if (shadowPackages(join(dir, "node"), entriesOf("NODE_PATH"), relocation)) prepend("NODE_PATH", join(dir, "node"));
  writePythonRedirect(join(dir, "python"), checkout, workspace.path, relocation.tracked);
  prepend("PYTHONPATH", join(dir, "python"));
  return moved;
}

function runsOnLocalDisk(root: string, worker: Worker): boolean {
  if (hostsOf(worker).every(sharesLocalDisk)) return true;
  if (!mayUseLocalDisk(worker)) return false;
  const host = lastHostOf(new Journal(root).read(), worker);
  return !host || sharesLocalDisk(host);
}

/**
 * Returns the search paths that change. A tracked folder is replaced by the workspace's. An untracked one, which may hold
 * tools or dependencies that the workspace lacks, stays behind the workspace's.
 */
function movedSearchPaths(variables: NodeJS.ProcessEnv, { placeOf }: Relocation): Variables {
  const moved: Variables = {};
  for (const [name, value = ""] of Object.entries(variables)) {
    if (!SEARCH_PATH.test(name)) continue;
    const entries = value.split(delimiter).flatMap((entry) => {
      const place = placeOf(entry);
      return place ? [place.path, ...(place.kind === "tracked" ? [] : [entry])] : [entry];
    });
    if (entries.join(delimiter) !== value) moved[name] = entries.join(delimiter);
  }
  return moved;
}

/** Returns the inherited variables that name a tracked path, such as PROJECT_ROOT. One that fleet.json sets is left alone. */
function movedPaths(worker: Worker, { placeOf }: Relocation): Variables {
  const moved: Variables = {};
  for (const [name, value = ""] of Object.entries(process.env)) {
    if (OPERATORS_OWN.test(name) || Object.hasOwn(worker.env, name)) continue;
    const place = placeOf(value);
    if (place?.kind === "tracked") moved[name] = value.endsWith("/") ? `${place.path}/` : place.path;
  }
  return moved;
}
