import { lstatSync } from "node:fs";
import { dirname } from "node:path";
import { FleetError } from "../../system/errors.ts";
import { staysInside } from "../../system/fs/confine.ts";
import { isWithin, resolveLinks } from "../../system/fs/paths.ts";
import { workTreeOf } from "../../system/fs/work-tree.ts";
import type { Worker } from "../definition/definition.ts";
import { homeOf, LOCAL_FILES, withFileView } from "../providers/files.ts";
import type { RunRequest } from "../providers/provider.ts";
import { warn } from "../state-dir/warnings.ts";
import { inHome } from "./view.ts";

// A confined worker can make a link to what it cannot reach. The runner must not follow that link for it.

/** Throws if a path that the sandbox is to show passes through a link that leads out of a folder in which workers write. */
export function refuseLinksOut({ cwd, add_dirs, confine }: Worker): void {
  const listed = [...(confine?.write ?? []), ...(confine?.read ?? [])].map((path) => inHome(process.env, path));
  for (const path of [cwd, ...add_dirs, ...listed]) {
    for (let link = path; link !== dirname(link); link = dirname(link)) {
      if (!lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink()) continue;
      const parent = resolveLinks(dirname(link));
      const folder = workTreeOf(parent) ?? (isWithin(resolveLinks(cwd), parent) ? resolveLinks(cwd) : undefined);
      // Some people keep their home folder in git.
      if (folder && folder !== resolveLinks(homeOf(process.env)) && !staysInside(folder, link))
        throw new FleetError(
          `${link} is a link that leads out of ${folder}, and a confined worker may have made it. If it is yours, name where it leads instead.`,
        );
    }
  }
}

/** Calls a provider's function, for which a file of the work tree is empty if it is a link to outside. */
export function withoutLinksOut<T>({ worker, workTree }: RunRequest, action: () => T): T {
  if (!worker.confine) return action();
  function read(path: string): string {
    if (!isWithin(workTree, path) || staysInside(workTree, path)) return LOCAL_FILES.read(path);
    warn(`${path} is not read for the confined worker ${worker.id}, since it leads out of its work tree`);
    return "";
  }
  return withFileView({ ...LOCAL_FILES, read }, action);
}
