import { join, resolve } from "node:path";
import { readTextIfAny } from "../../system/fs/files.ts";
import { resolveLinks } from "../../system/fs/paths.ts";
import { gitDirOf, isWorkTreeTop } from "../../system/fs/work-tree.ts";
import { mainRepositoryOf } from "../git/main-repository.ts";
import type { Mount } from "../providers/confinement.ts";
import { guardOf, isTrusted } from "./git-guard.ts";

/** Returns what shows a checkout's repository read-only in a sandbox, wherever its parts lie. */
export function repositoryView(top: string): { needed: string[]; mounts: Mount[] } {
  const guard = guardOf(top);
  // A `.git` that a worker has written could name any hidden folder.
  if (!isWorkTreeTop(top) || (guard && !isTrusted(guard, top))) return { needed: [], mounts: [] };
  const gitDir = resolveLinks(gitDirOf(top));
  const common = resolve(gitDir, readTextIfAny(join(gitDir, "commondir"))?.trim() ?? "");
  const objects = join(common, "objects");
  const borrowed = (readTextIfAny(join(objects, "info", "alternates")) ?? "").split("\n").filter(Boolean);
  const origin = guard?.isWorkspace ? guard.base.repo : undefined;
  const checkouts = [mainRepositoryOf(top), origin, origin && mainRepositoryOf(origin)].flatMap((path) => path ?? []);
  return {
    needed: [...checkouts, common, ...borrowed.map((path) => resolve(objects, path))],
    mounts: [
      ...[join(top, ".git"), common].map((path): Mount => ({ access: "read", path })),
      // Git LFS writes here even for `git status`.
      { access: "scratch", path: join(common, "lfs", "tmp") },
    ],
  };
}
