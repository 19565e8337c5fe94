import { mainRepositoryOf } from "../git/main-repository.ts";
import type { Mount } from "../providers/confinement.ts";
import type { RunRequest } from "../providers/provider.ts";

export interface GitInSandbox {
  /** The paths that git must be able to read. */
  needed: string[];
  mounts: Mount[];
  close(): Promise<void>;
}

/** Returns what git needs inside the sandbox. The repository is read-only there. */
export async function openGit(
  _root: string,
  { workTree }: RunRequest,
  _purpose: "agent" | "step",
): Promise<GitInSandbox> {
  const main = mainRepositoryOf(workTree);
  return { needed: main ? [main] : [], mounts: [], close: async () => {} };
}
