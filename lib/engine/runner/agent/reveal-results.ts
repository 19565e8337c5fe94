import { basename, dirname } from "node:path";
import { addToGitignore } from "../../journal/ignore-files.ts";
import { workerPaths } from "../../journal/layout.ts";

/**
 * Lets a CLI that skips git-ignored files read the workers' output and final messages, and nothing else that is ignored.
 * Such a CLI trims each line of a .gitignore, so it takes these lines for exceptions. To git the leading space is part of
 * a name, so they match nothing, and the files stay ignored.
 */
export function revealResults(root: string): void {
  const { dir, output, result } = workerPaths(root, "*");
  addToGitignore(dirname(dir), [` !/*/${basename(output)}/`, ` !/*/${basename(result)}`]);
}
