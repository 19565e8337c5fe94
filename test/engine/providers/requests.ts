import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Worker } from "../../../lib/engine/definition/definition.ts";
import type { RunRequest } from "../../../lib/engine/providers/provider.ts";
import { folderWith } from "../definition/rig.ts";

export const WORKER: Omit<Worker, "cwd" | "provider"> = {
  id: "w",
  task: null,
  description: null,
  depends_on: [],
  type: "read-only",
  model: null,
  fallback_model: null,
  reasoning_effort: null,
  max_budget_usd: 0,
  max_turns: 0,
  timeout_seconds: 0,
  add_dirs: [],
  env: {},
  tools: [],
  sandbox: null,
  command: null,
  priority: 5,
  on_dependency_failure: "block",
  on_usage_limit: "fail",
  trust_project: false,
  slash_command: false,
  host: [],
};

export function put(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** Returns a request whose work tree is empty and whose home folder does not exist yet. No CLI is needed for it. */
export function requestInNewFolder(provider: string, worker: Partial<Worker> = {}): RunRequest {
  const base = folderWith({});
  const workTree = join(base, "repo");
  mkdirSync(workTree);
  return {
    worker: { ...WORKER, provider, cwd: workTree, ...worker },
    workTree,
    outputDir: join(base, "workers/w/output"),
    protectedPaths: { files: [], dirs: [] },
    scratchDir: join(base, "scratch"),
    node: process.execPath,
    budgetUsd: 0,
    conversation: null,
    env: { HOME: join(base, "home") },
    canReadAgentFiles: true,
  };
}
