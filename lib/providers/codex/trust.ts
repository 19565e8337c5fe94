import { readInstructions, renderInstructions } from "../instructions.ts";
import { projectDirs } from "../project-files.ts";
import type { RunRequest } from "../provider.ts";
import type { TomlTable } from "./toml.ts";

/** What Codex itself reads of AGENTS.md, and safely below the 128 KiB that one argument may have. */
const INSTRUCTION_BYTES = 32_768;

/** `trust_project` decides, whatever the user once answered in Codex about this repository. */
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
  return Buffer.from(renderInstructions(files)).toString("utf8", 0, INSTRUCTION_BYTES);
}
