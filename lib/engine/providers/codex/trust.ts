import { projectDirs } from "../files.ts";
import { instructionsArgument, readInstructions } from "../instructions.ts";
import type { RunRequest } from "../provider.ts";
import type { TomlTable } from "../toml.ts";

/** Returns settings that make `trust_project` override whatever the user has told Codex about this repository. */
export function trustSettings(request: RunRequest): TomlTable {
  const trusted = request.worker.trust_project;
  const level = { trust_level: trusted ? "trusted" : "untrusted" };
  const instructions = trusted ? "" : agentsFiles(request);
  return {
    projects: Object.fromEntries(projectDirs(request).map((dir) => [dir, level])),
    ...(instructions && { developer_instructions: instructions }),
  };
}

function agentsFiles(request: RunRequest): string {
  const names = ["AGENTS.override.md", "AGENTS.md"];
  const files = projectDirs(request).flatMap((dir) => readInstructions(dir, names).slice(0, 1));
  return instructionsArgument(files);
}
