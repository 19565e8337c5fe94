import { pathWithin, resolveLinks } from "../../system/fs/paths.ts";

// An editable install is redirected to the workspace through PYTHONPATH. This finds the checks that would undo that.

import { existsSync } from "node:fs";
import { delimiter, dirname, isAbsolute, join, normalize } from "node:path";
import { unlessCode } from "../../system/errors.ts";
import { namesIn, readTextIfAny } from "../../system/fs/files.ts";
import { which } from "../../system/process/which.ts";
import { oneLine } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import type { RepoSource } from "../definition/source.ts";

const SETS_PYTHONPATH = /(?:^|[\s;&(])PYTHONPATH=([^\s;&]*)/;
const DROPS_PYTHONPATH = /\bpython[\d.]*(?: +-[A-Za-bd-ln-z]+)* +-[A-Za-z]*[IE]|\b(?:unset|env +-u) +PYTHONPATH\b/;

/** Returns why one of the worker's `verify` commands would import the project from the checkout, with the fix. */
export function whyVerifyImportsCheckout(worker: Worker, { repo, subdir }: RepoSource): string | undefined {
  // `setup` may make an environment of the workspace's own.
  if (worker.setup.some((command) => /\b(venv|virtualenv|uv)\b/.test(command))) return undefined;
  for (const command of worker.verify) {
    const value = SETS_PYTHONPATH.exec(command)?.[1];
    const isDropped = DROPS_PYTHONPATH.test(command);
    if (!isDropped && (value === undefined || value.includes("PYTHONPATH"))) continue;
    const listed = isDropped ? [] : (value ?? "").split(delimiter).map((entry) => folderNamedBy(entry, subdir));
    const missed = editableFolders(worker, repo).find(({ folder }) => !listed.includes(folder));
    if (!missed) continue;
    const fix = isDropped ? "Let Python read PYTHONPATH (no -I or -E)" : `Write PYTHONPATH=$PYTHONPATH:${value}`;
    return (
      `\`${oneLine(command)}\` would test ${join(repo, missed.folder)} and not the workspace, because of the editable ` +
      `install ${missed.file}. ${fix}, or make a virtualenv in "setup".`
    );
  }
  return undefined;
}

/** Returns the folder of the repository that an entry of PYTHONPATH names, in a command that runs in `subdir`. */
function folderNamedBy(entry: string, subdir: string): string {
  const path = entry.replace(/["']/g, "").replace(/^(\$\{?PWD\}?|\$\(pwd\))/, ".");
  const fromTop = /^\$\{?WORKTREE_PATH\}?(.*)/.exec(path)?.[1];
  return normalize(fromTop === undefined ? join(subdir, path) : `.${fromTop}`).replace(/\/$/, "");
}

/** Returns the checkout's folders that the Python on the worker's PATH imports from, and the file that says so. */
function editableFolders({ env }: Worker, checkout: string): { folder: string; file: string }[] {
  const python = which("python3", env.PATH ?? process.env.PATH);
  if (!python) return [];
  const lib = join(dirname(dirname(python)), "lib");
  const sites = namesIn(lib).flatMap((name) => (name.startsWith("python") ? join(lib, name, "site-packages") : []));
  const files = sites.flatMap((site) =>
    namesIn(site).flatMap((name) => (/\.pth$|editable.*\.py$/.test(name) ? join(site, name) : [])),
  );
  return files.flatMap((file) => {
    const text = unlessCode(["EACCES"], () => readTextIfAny(file)) ?? "";
    const paths = file.endsWith(".pth")
      ? text.split(/\r?\n/).map(sourceOfLinkTree)
      : [...text.matchAll(/: '(\/[^']+)'/g)].map(([, path = ""]) => dirname(path));
    return paths.flatMap((path) => {
      const folder = isAbsolute(path) && !path.includes("-packages") && pathWithin(checkout, resolveLinks(path));
      return folder ? { folder, file } : [];
    });
  });
}

/** A strict install by setuptools names a tree of links under build/. Returns the folder that those links lead to. */
function sourceOfLinkTree(path: string): string {
  const project = /^(.*)\/build\/__editable__\.[^/]+$/.exec(path)?.[1];
  if (project === undefined) return path;
  return existsSync(join(project, "src")) ? join(project, "src") : project;
}
