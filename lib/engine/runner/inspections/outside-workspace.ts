import { lstatSync, type Stats } from "node:fs";
import { dirname, join, relative } from "node:path";
import picomatch from "picomatch";
import { unlessCode } from "../../../system/errors.ts";
import { MISSING } from "../../../system/fs/files.ts";
import { isWithin, resolveLinks } from "../../../system/fs/paths.ts";
import { isWorkTreeTop } from "../../../system/fs/work-tree.ts";
import { Git } from "../../git/git.ts";
import { withRepoLock } from "../../git/locks.ts";
import { sharesLocalDisk } from "../../hosts/kinds.ts";
import type { Finding } from "../../journal/findings.ts";
import { fleetPaths } from "../../journal/layout.ts";
import { stateDir } from "../../state-dir/user-dirs.ts";
import type { AttemptContext } from "../attempt/context.ts";
import type { WorkDir } from "../attempt/work-dir.ts";
import type { Inspection } from "./inspection.ts";
import { fileSystemTime, filesOfCommand, filesOfEvent, type NamedFile, type Use } from "./named-files.ts";

/** One of the user's checkouts, with the commit that it was at when the agent began. */
interface Checkout {
  top: string;
  head: string;
}

const MAX_NAMED = 50_000;
const MAX_PATH_LENGTH = 1000;

/** Finds the files in the user's own checkout that an isolated worker named, and that changed while it ran. */
export async function inspectOutsideWorkspace(
  context: AttemptContext,
  { work, worker }: WorkDir,
): Promise<Inspection | undefined> {
  const { root, host, source } = context;
  // On a host with a disk of its own, the agent cannot reach the checkout.
  if (!work || source?.isRemote || (host && !sharesLocalDisk(host))) return undefined;
  const named = new Map<string, NamedFile>();
  const note = (files: NamedFile[]): void => {
    for (const file of files)
      if (named.size < MAX_NAMED && file.path.length < MAX_PATH_LENGTH) named.set(`${file.use} ${file.path}`, file);
  };
  const checkouts = await checkoutsOf(work.repo);
  let since = fileSystemTime(context);

  return {
    onEvent: (event) => note(filesOfEvent(event, root, worker)),
    async findings() {
      note(filesOfCommand(root, worker));
      // A path in the workspace may lead to the checkout through a link.
      const files = [...named.values()].map(({ path, use }) => ({ path: resolveLinks(path), use }));
      const findings: Finding[] = [];
      for (const checkout of checkouts) {
        const isUsers = usersFileMatcher(context, checkout, checkouts);
        const changed = await changedAmong(
          checkout,
          files.filter(({ path }) => isUsers(path)),
          since,
        );
        for (const [path, use] of changed) if (isUsers(path)) findings.push(findingFor(checkout, path, use));
      }
      return findings;
    },
    forget() {
      named.clear();
      since = fileSystemTime(context);
    },
  };
}

function findingFor({ top }: Checkout, path: string, use: Use): Finding {
  const what = use === "reads" ? "read it" : "named it in a command";
  const detail = `changed in ${top}, outside the workspace, during the run, and the worker ${what}`;
  // The user may well edit a file that the worker only reads.
  return { kind: "outside-workspace", file: relative(top, path), detail, ...(use === "reads" && { isMinor: true }) };
}

/** Returns the repository's main checkout and its linked worktrees, without the workspaces of fleets. */
async function checkoutsOf(repo: string): Promise<Checkout[]> {
  const list = await withRepoLock(repo, () => new Git(repo).run(["worktree", "list", "--porcelain"]));
  const ours = resolveLinks(stateDir());
  return [...list.matchAll(/^worktree (.+)\nHEAD (\w+)$/gm)]
    .map(([, top = "", head = ""]) => ({ top: resolveLinks(top), head }))
    .filter(({ top }) => isWorkTreeTop(top) && !isWithin(ours, top));
}

/** A worker may write to the fleet's folder and to its `add_dirs`, wherever they lie. */
function usersFileMatcher(
  { root, worker }: AttemptContext,
  { top }: Checkout,
  checkouts: Checkout[],
): (path: string) => boolean {
  const { logs, definition } = fleetPaths(root);
  const fleet = isWithin(resolveLinks(root), top) ? [logs, definition, join(root, "workers")] : [root];
  const nested = checkouts.map((other) => other.top).filter((other) => other !== top && isWithin(top, other));
  const others = [...fleet, ...worker.add_dirs, ...nested, stateDir(), join(top, ".git")].map(resolveLinks);
  return (path) => isWithin(top, path) && !others.some((dir) => isWithin(dir, path));
}

const lstatIfAny = (path: string): Stats | undefined =>
  unlessCode([...MISSING, "EACCES", "ELOOP"], () => lstatSync(path, { throwIfNoEntry: false }));

/** Returns when the file last changed. For a missing file, that is at most when the folder above it did. */
const changeTimeOf = (path: string): number => lstatIfAny(path)?.ctimeMs ?? changeTimeOf(dirname(path));

/** Returns the named files that have changed since the time, each with the gravest way in which it was named. */
async function changedAmong({ top, head }: Checkout, named: NamedFile[], since: number): Promise<Map<string, Use>> {
  const changed = new Map<string, Use>();
  if (named.length === 0) return changed;
  const git = new Git(top);
  const paths = async (...args: string[]): Promise<Set<string>> =>
    new Set((await git.list(...args)).map((path) => join(top, path)));
  const listed = await paths("ls-files", "-z", "--cached", "--others", "--exclude-standard");
  const now = await git.commitOf("HEAD");
  const hasMoved = now && now !== head && /[^0]/.test(head);
  const committed = hasMoved ? await paths("diff-tree", "-r", "-z", "--name-only", head, now) : new Set<string>();
  // `git diff` would rewrite the user's index.
  const dirty = hasMoved ? await paths("ls-files", "-z", "--modified") : new Set<string>();
  const known = [...new Set([...listed, ...committed])];
  const ranGit = named.some(({ use }) => use === "runs-git");

  for (const file of named) {
    for (const path of filesMeantBy(file, known)) {
      const stats = lstatIfAny(path);
      const existed = listed.has(path) || committed.has(path) || file.use === "removes";
      if (stats?.isDirectory() || !(stats || existed) || changeTimeOf(path) < since) continue;
      // A merge by fleet, or a commit or a pull by the user, has moved the checkout.
      if (committed.has(path) && !dirty.has(path) && !ranGit && file.use !== "writes") continue;
      if (file.use !== "reads" || !changed.has(path)) changed.set(path, file.use);
    }
  }
  return changed;
}

/** A folder stands for its files only in a command that is known to write, since the user may edit others meanwhile. */
function filesMeantBy({ path, use }: NamedFile, known: string[]): string[] {
  if (use === "reads") return [path];
  if (path.includes("*")) return known.filter(wildcardMatcher(path));
  const inside = use === "uses" ? [] : known.filter((each) => isWithin(path, each));
  return inside.length > 0 ? inside : [path];
}

function wildcardMatcher(glob: string): (path: string) => boolean {
  const matches = picomatch(glob.replace(/[()[\]{}!+@]/g, "\\$&"));
  return (path) => matches(path);
}
