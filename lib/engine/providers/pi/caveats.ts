import { RIGHTS } from "../../definition/schema/worker-types.ts";
import { ignoredKeys, ignoredTools } from "../caveats.ts";
import { isMcpTool } from "../mcp-tools.ts";
import type { RunRequest } from "../provider.ts";
import { isToolName } from "../tool-table.ts";
import { hasUntrustedSetup, reasonNotToStart } from "./trust.ts";

const EFFORTS = ["off", "minimal", "low", "medium", "high", "xhigh"];

export function caveats(request: RunRequest): string[] {
  const { worker } = request;
  const unknownTools = worker.tools.filter((tool) => !isToolName(tool));
  const sentences = [
    ...ignoredKeys("pi", worker, ["fallback_model", "sandbox"]),
    ...ignoredTools("pi", unknownTools, "it takes only names of its own tools and its extensions'"),
  ];
  if (worker.tools.some(isMcpTool)) {
    sentences.push('pi 0.73 has no MCP support. pi 1.10 starts all your MCP servers, not only those in "tools".');
  }
  if (worker.reasoning_effort && !EFFORTS.includes(worker.reasoning_effort)) {
    sentences.push(`pi ignores the effort "${worker.reasoning_effort}"; it knows ${EFFORTS.join(", ")}.`);
  }
  if (RIGHTS[worker.type].web && worker.tools.length === 0) {
    sentences.push('pi has no web tools; name those of an extension in "tools".');
  }
  if (request.canReadAgentFiles && hasUntrustedSetup(request)) {
    sentences.push(
      reasonNotToStart(request) ??
        "pi may take preferences, such as the model, from the project's .pi folder, and loads only the extensions in your own extensions folder.",
    );
  }
  return sentences;
}
