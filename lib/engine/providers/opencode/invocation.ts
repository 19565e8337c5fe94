import { badInput } from "../../../system/errors.ts";
import { option } from "../option.ts";
import type { Invocation, RunRequest } from "../provider.ts";
import { PLUGIN_FILE, plugin } from "./plugin.ts";
import { reasonToRefuseProject } from "./trust.ts";
import { variablesOf } from "./variables.ts";

export const headless = (request: RunRequest): Invocation =>
  invoke(request, [
    ...["run", "--format", "json"],
    // On stdout some errors, such as an unknown model, are only "Unexpected server error".
    ...["--print-logs", "--log-level", "ERROR"],
    // Without a title it asks a model for one, and does not report what that costs.
    ...["--title", `fleet: ${request.worker.id}`],
    ...option("--variant", request.worker.reasoning_effort),
  ]);

export const interactive = (request: RunRequest): Invocation => invoke(request, []);

function invoke(request: RunRequest, modeArgs: string[]): Invocation {
  const reason = request.canReadAgentFiles && reasonToRefuseProject(request);
  if (reason) throw badInput(reason);
  return {
    argv: [
      "opencode",
      ...modeArgs,
      ...option("--model", request.worker.model),
      ...option("--session", request.conversation),
    ],
    env: variablesOf(request),
    files: { [PLUGIN_FILE]: plugin(request) },
  };
}
