import { RIGHTS } from "../../definition/worker-types.ts";
import type { Invocation, RunRequest } from "../provider.ts";

export function headless(request: RunRequest): Invocation {
  const resume = request.conversation ? ["resume", request.conversation] : [];
  return { argv: ["codex", "exec", "--json", "--skip-git-repo-check", ...options(request), ...resume, "-"] };
}

export function interactive(request: RunRequest): Invocation {
  return { argv: ["codex", "resume", ...options(request), request.conversation ?? "--last"] };
}

function options({ worker, workTree, outputDir }: RunRequest): string[] {
  const { create, shell, web } = RIGHTS[worker.type];
  const settings = {
    approval_policy: "never",
    sandbox_mode: worker.sandbox ?? (create ? "workspace-write" : "read-only"),
    "sandbox_workspace_write.writable_roots": [workTree, outputDir, ...worker.add_dirs],
    "sandbox_workspace_write.network_access": shell,
    "sandbox_workspace_write.exclude_slash_tmp": !shell,
    "sandbox_workspace_write.exclude_tmpdir_env_var": !shell,
    web_search: web ? "live" : "disabled",
    "agents.enabled": false,
    "features.unbounded_connection_retries": false,
    ...(worker.reasoning_effort && { model_reasoning_effort: worker.reasoning_effort }),
  };
  return [
    ...(worker.model ? ["-m", worker.model] : []),
    ...Object.entries(settings).flatMap(([key, value]) => ["-c", `${key}=${JSON.stringify(value)}`]),
  ];
}
