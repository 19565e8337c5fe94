import { join } from "node:path";
import { isMcpTool } from "../mcp-tools.ts";
import { option } from "../option.ts";
import type { Invocation, RunRequest } from "../provider.ts";
import { guardExtension, toolsOf } from "./tools.ts";
import { trustArgs } from "./trust.ts";

const GUARD_FILE = "pi-guard.js";

export const headless = (request: RunRequest): Invocation =>
  // A prompt that starts with the name of a template, such as /review, would be replaced by it.
  invoke(request, ["-p", "--mode", "json", "--no-prompt-templates"]);

export const interactive = (request: RunRequest): Invocation => invoke(request, []);

function invoke(request: RunRequest, modeArgs: string[]): Invocation {
  const { worker, scratchDir } = request;
  return {
    argv: [
      "pi",
      ...modeArgs,
      ...option("--model", worker.model),
      ...option("--thinking", worker.reasoning_effort),
      ...option("--session", request.conversation),
      ...["--tools", toolsOf(worker).join(",")],
      // `--tools` leaves the tools of MCP servers alone, unless it names one of them.
      ...(toolsOf(worker).some(isMcpTool) ? [] : ["--no-mcp"]),
      ...["--extension", join(scratchDir, GUARD_FILE)],
      ...trustArgs(request),
    ],
    files: { [GUARD_FILE]: guardExtension(request) },
  };
}
