// A symbolic link to outside the workspace is never part of the work. Agents make them to borrow a folder such as
// `node_modules`, and a pattern like `node_modules/` does not make git ignore a link.

import { readlinkSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { unlessCode } from "../../system/errors.ts";
import { MISSING } from "../../system/fs/files.ts";
import type { Git } from "./git.ts";
import type { Workspace } from "./workspace.ts";

const LINK_MODE = "120000";

/** An absolute target counts even if it is in the workspace, since it is outside any other checkout. */
const leadsOutside = (path: string, target: string): boolean =>
  isAbsolute(target) || `${join(dirname(path), target)}/`.startsWith("../");

export function isOutsideLink({ dir }: Git, path: string): boolean {
  const target = unlessCode([...MISSING, "EINVAL"], () => readlinkSync(join(dir, path)));
  return target !== undefined && leadsOutside(path, target);
}

/** Returns the staged links that lead outside, except those that the repository already had, at this path or another. */
export async function stagedOutsideLinks(workspace: Workspace): Promise<string[]> {
  const { git, work } = workspace;
  const fields = await git.list(
    "diff-index",
    "--cached",
    "-z",
    "--no-renames",
    "--diff-filter=AMT",
    work.foundation,
    "--",
  );
  const found: { path: string; blob: string }[] = [];
  for (let index = 0; index < fields.length; index += 2) {
    const [[, mode, , blob = ""], path = ""] = [fields[index]?.split(" ") ?? [], fields[index + 1]];
    if (mode === LINK_MODE && leadsOutside(path, await git.run(["cat-file", "blob", blob]))) found.push({ path, blob });
  }
  if (found.length === 0) return [];

  const known = await linksOfRepository(workspace);
  const staged = new Set(await git.list("ls-files", "-z"));
  const isKnown = ({ path, blob }: (typeof found)[number]): boolean =>
    known.some((link) => link.blob === blob && (link.path === path || !staged.has(link.path)));
  return found.filter((link) => !isKnown(link)).map(({ path }) => path);
}

/** Returns the links in the commits that the worker builds on, or may have merged in since. */
async function linksOfRepository({ repo, work, metadata }: Workspace): Promise<{ path: string; blob: string }[]> {
  const links: { path: string; blob: string }[] = [];
  for (const revision of [work.foundation, ...metadata.upstreamRefs]) {
    if (!(await repo.commitOf(revision))) continue;
    for (const entry of await repo.list("ls-tree", "-r", "-z", revision)) {
      const [, mode, blob = "", path = ""] = /^(\d+) \w+ (\w+)\t(.*)$/s.exec(entry) ?? [];
      if (mode === LINK_MODE) links.push({ path, blob });
    }
  }
  return links;
}

/** Takes the links out of the index. Where one has replaced something that git tracks, that is put back. */
export async function unstageLinks({ git, work }: Workspace, links: string[]): Promise<void> {
  for (const path of links) {
    await git.run(["update-index", "--force-remove", "--", path]);
    const replaced = await git.run(["--literal-pathspecs", "ls-tree", work.foundation, "--", path]);
    if (replaced) await git.run(["--literal-pathspecs", "checkout", "--quiet", work.foundation, "--", path]);
  }
}

/** Lists the untracked links with the generated files, so that they stay in the workspace after a check. Returns the new ones. */
export function keepLinks(workspace: Workspace, untracked: string[]): string[] {
  const { generated } = workspace.metadata;
  const listed = new Set(generated.map(([path]) => path));
  const links = untracked.filter((path) => !listed.has(path) && isOutsideLink(workspace.git, path));
  if (links.length > 0)
    workspace.updateMetadata({ generated: [...generated, ...links.map((path): [string, string] => [path, ""])] });
  return links;
}
