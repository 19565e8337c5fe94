import type { Worker } from "../definition/definition.ts";
import type { RepoSource } from "../definition/source.ts";
import type { Workspace } from "./workspace.ts";

/** Returns the variables that an isolated worker needs on top of the operator's environment. */
export async function environmentForWorkspace(
  _worker: Worker,
  _workspace: Workspace,
  _source: RepoSource,
): Promise<Record<string, string>> {
  return {};
}
