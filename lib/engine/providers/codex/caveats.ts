import type { Worker } from "../../definition/definition.ts";
import { RIGHTS } from "../../definition/schema/worker-types.ts";
import { editsInAddDirs, ignoredKeys, ignoredTools } from "../caveats.ts";
import { isMcpTool } from "../mcp-tools.ts";
import type { RunRequest } from "../provider.ts";
import { configuredServers } from "./config.ts";
import { writeAccessOf } from "./sandbox.ts";
import { WEB_SEARCH } from "./tools.ts";

export function caveats(request: RunRequest): string[] {
  const { worker } = request;
  return [
    ...sandboxCaveats(worker),
    ...toolCaveats(worker),
    ...serverCaveats(request),
    ...ignoredKeys("Codex", worker, ["fallback_model"]),
  ];
}

function sandboxCaveats(worker: Worker): string[] {
  const access = writeAccessOf(worker);
  if (access === "nothing") return [];
  if (access === "everything") {
    if (worker.confine) return ['With "sandbox": "danger-full-access", Codex has a shell, whatever the type.'];
    return ['With "sandbox": "danger-full-access", Codex has a shell with all your rights, whatever the type.'];
  }
  const { edit, shell } = RIGHTS[worker.type];
  const sentences: string[] = [];
  if (!edit && access === "work-tree") sentences.push("Codex can edit files wherever it can create them.");
  if (!edit && access === "output") sentences.push(...editsInAddDirs("Codex", worker));
  if (shell && !worker.confine) sentences.push("Codex can also write in /tmp and $TMPDIR.");
  return sentences;
}

function toolCaveats({ tools }: Worker): string[] {
  const unknown = tools.filter((tool) => !isMcpTool(tool) && tool !== WEB_SEARCH);
  return ignoredTools("Codex", unknown, `it takes MCP tools and ${WEB_SEARCH}`);
}

function serverCaveats(request: RunRequest): string[] {
  if (!request.canReadAgentFiles) return [];
  const { reasonNotToStart } = configuredServers(request);
  return reasonNotToStart ? [reasonNotToStart] : [];
}
