import { realpathSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { commitAll } from "../../../lib/engine/git/commit.ts";
import { mergeThroughQueue } from "../../../lib/engine/git/merge-queue.ts";
import { openWorkspace, populateWorkspace, type WorkspaceSpec } from "../../../lib/engine/git/open.ts";
import { resolveSources } from "../../../lib/engine/git/sources.ts";
import type { Workspace } from "../../../lib/engine/git/workspace.ts";
import type { Work } from "../../../lib/engine/journal/work.ts";
import { makeRepository, shellIn } from "../../support/repository.ts";
import { folderWith, load, solo } from "../definition/rig.ts";

/** Creates a repository in which a test can open workspaces without running a fleet. The user has no git config. */
export function startWorkspaces(files?: Record<string, string>) {
  const dir = realpathSync(folderWith({}));
  const env = { FLEET_HOME: join(dir, "state"), HOME: dir, XDG_CONFIG_HOME: dir, GIT_CONFIG_NOSYSTEM: "1" };
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  for (const name of Object.keys(process.env)) if (/^GIT_(AUTHOR|COMMITTER)_/.test(name)) vi.stubEnv(name, undefined);
  onTestFinished(() => void vi.unstubAllEnvs());
  const repo = makeRepository(join(dir, "repo"), files);
  const said: string[] = [];

  async function open(keys: object = {}, earlier: Work | null = null, isFresh = false) {
    const root = join(dir, "fleet");
    const definition = load(solo({ isolation: "worktree", repo: repo.path, ...keys }, { fleet_name: "f" }));
    const [[, source]] = await resolveSources(root, definition, { earlier: [], ofEnded: [], isDry: false });
    const spec: WorkspaceSpec = {
      root,
      fleetName: "f",
      worker: definition.workers[0],
      source,
      say: (text) => said.push(text),
    };
    const workspace: Workspace = await openWorkspace(spec, earlier, isFresh);
    await populateWorkspace(spec, workspace);
    const sh = (command: string) => shellIn(workspace.path, command);
    return {
      spec,
      workspace,
      sh,
      work: workspace.work,
      path: workspace.path,
      /** Runs a command as an agent would, and then commits as the runner does. */
      run(command: string, hasSucceeded = true) {
        sh(command);
        return commitAll(workspace, "Work", hasSucceeded);
      },
      merge: (into = "merged", verify = async (): Promise<string | undefined> => undefined) =>
        mergeThroughQueue({ spec: spec, workspace, into, verify, isVerified: false }),
    };
  }

  return { dir, repo, said, open };
}
