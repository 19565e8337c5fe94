import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { openSandbox } from "../../../lib/engine/confine/local.ts";
import { commitAll } from "../../../lib/engine/git/commit.ts";
import { markStartOfRun } from "../../../lib/engine/git/left-behind.ts";
import { workerPaths } from "../../../lib/engine/journal/layout.ts";
import { requestFor } from "../../../lib/engine/providers/request.ts";
import { placedIn } from "../../../lib/engine/runner/attempt/placed-in.ts";
import { makeDir } from "../../../lib/system/fs/files.ts";
import { put } from "../../support/files.ts";
import { startWorkspaces } from "../git/rig.ts";

/** Opens workspaces whose agent is a script in a real sandbox, without running a fleet. */
export function startConfined(files?: Record<string, string>) {
  const rig = startWorkspaces(files);
  put(join(rig.dir, ".gitconfig"), "[user]\nname = Owner\nemail = owner@example.com\n");

  async function open(keys: object = {}) {
    const opened = await rig.open({ confine: true, provider: "command", command: "true", task: undefined, ...keys });
    const { spec, workspace } = opened;
    const { root } = spec;
    const worker = await placedIn(workspace, spec.source, {} as never, spec.worker);
    makeDir(workerPaths(root, worker.id).output);

    /** Runs the script as the agent, and then commits as the runner does. */
    async function agent(script: string, meanwhile?: () => unknown) {
      await markStartOfRun(workspace);
      const request = requestFor(root, worker, { scratchDir: root, budgetUsd: 0, conversation: null });
      const invocation = { argv: ["/bin/sh", "-ec", script] as [string, ...string[]] };
      const confinement = worker.confine;
      const sandbox =
        confinement &&
        (await openSandbox({ root, request, confinement, invocation, purpose: "agent", owner: undefined }));
      const [program, ...args] = (sandbox ?? invocation).argv;
      execFileSync(program, args, { cwd: worker.cwd, env: sandbox?.env ?? request.env, stdio: "pipe" });
      await meanwhile?.();
      await sandbox?.close();
      return commitAll(workspace, "Work", true);
    }
    return { ...opened, agent };
  }
  return { ...rig, open };
}
