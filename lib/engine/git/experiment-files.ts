import { listSome } from "../../system/text/text.ts";
import type { Experiments } from "../definition/definition.ts";
import type { RepoSource } from "../definition/source.ts";
import { Git } from "./git.ts";

/** Throws unless what an autoresearch fleet is to change is in its base. Otherwise no round could ever be kept. */
export async function requireCommittedFiles(
  { may_edit }: Experiments,
  { repo, base, subdir }: RepoSource,
): Promise<void> {
  const git = new Git(repo);
  const missing: string[] = [];
  for (const path of [subdir, ...may_edit])
    if (!(await git.tryRun("ls-tree", "--name-only", base, "--", path || "."))) missing.push(path || ".");
  if (missing.length > 0)
    throw new Error(`only changes to committed files can be kept or undone. Commit ${listSome(missing)} in ${repo}.`);
}
