import type { Invocation, RunRequest } from "../provider.ts";
import { type TomlTable, toToml } from "../toml.ts";
import { sandboxSettings } from "./sandbox.ts";
import { serverWatcher, toolSettings } from "./tools.ts";
import { trustSettings } from "./trust.ts";

export function headless(request: RunRequest): Invocation {
  const resume = request.conversation ? ["resume", request.conversation] : [];
  // Without `--ignore-rules`, a command that one of the user's rules allows would run outside the sandbox.
  const flags = ["--json", "--skip-git-repo-check", "--ignore-rules"];
  return { argv: ["codex", "exec", ...flags, ...options(request), ...resume, "-"], startWatcher: serverWatcher };
}

export function interactive(request: RunRequest): Invocation {
  const resume = request.conversation ? ["resume", request.conversation] : [];
  return { argv: ["codex", ...resume, ...options(request)] };
}

function options(request: RunRequest): string[] {
  const { model, reasoning_effort } = request.worker;
  const settings: TomlTable = {
    approval_policy: "never",
    "features.unbounded_connection_retries": false,
    ...(reasoning_effort && { model_reasoning_effort: reasoning_effort }),
    ...sandboxSettings(request),
    ...toolSettings(request),
    ...trustSettings(request),
  };
  return [
    ...(model ? ["-m", model] : []),
    ...Object.entries(settings).flatMap(([key, value]) => ["-c", `${key}=${toToml(value)}`]),
  ];
}
