import { existsSync } from "node:fs";
import { dirname } from "node:path";
import type { Git } from "./git.ts";

/** A worktree is sparse if the checkout that it was added from is. */
export async function isSparse(git: Git): Promise<boolean> {
  return (await git.tryRun("config", "--bool", "core.sparseCheckout")) === "true";
}

/**
 * Widens a sparse workspace to the files that differ between two commits. Otherwise git would remove them from the
 * folder, where `verify` and the agent need them. The user's own checkout has patterns of its own.
 */
export async function widenSparseCheckout(git: Git, from: string, to: string): Promise<void> {
  if (!(await isSparse(git)) || !existsSync(await git.pathOf("info/sparse-checkout"))) return;
  const paths = await git.list("diff-tree", "-r", "-z", "--name-only", "--no-renames", "--diff-filter=d", from, to);
  const listed = (await git.run(["sparse-checkout", "list"])).split("\n");
  const isCone = (await git.tryRun("config", "--bool", "core.sparseCheckoutCone")) === "true";
  // A cone has all that is under its folders, and the files that lie directly in their parents.
  const isInCone = (dir: string): boolean =>
    dir === "." || listed.some((each) => `${dir}/`.startsWith(`${each}/`) || each.startsWith(`${dir}/`));
  const wanted = isCone
    ? paths
        .map((path) => dirname(path))
        .filter((dir) => !isInCone(dir))
        .map(quoted)
    : paths
        .map((path) => `/${path.replace(/[\\*?[\] ]/g, "\\$&").replaceAll("\n", "?")}`)
        .filter((each) => !listed.includes(each));
  if (wanted.length > 0)
    await git.run(["sparse-checkout", "add", "--stdin"], { input: `${[...new Set(wanted)].join("\n")}\n` });
}

const quoted = (dir: string): string => `"${dir.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
