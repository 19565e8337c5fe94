import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fleetPaths, workerPaths } from "../../lib/engine/journal/layout.ts";

/** What the scripted model does, by worker, or by `<worker>.review` for its reviewer. test/model-server/README.md has the directives. */
export type Scripts = Record<string, string[]>;

/** Live, Codex picks the model. The pinned version would pick one that the price table lacks. */
const CODEX_MODEL = "gpt-6.1-sol";

/** The pause gives the eye time to follow the table. */
export const turn = (text: string, ...action: string[]): string[] => ["@sleep 0.8", `@say ${text}`, ...action];

export const write = (path: string, text: string): string =>
  `@write "${path}" ${text.replaceAll("\\", "\\\\").replaceAll("\n", "\\n")}`;

/** Replaces the body of the function with which the file ends. */
export function rewrite(repo: string, file: string, body: string): string {
  const source = readFileSync(join(repo, file), "utf8");
  return write(file, `${source.slice(0, source.indexOf(") {\n"))}) {\n${body}\n}`);
}

interface Agent {
  provider?: string;
  model?: string;
  task?: string;
}

/** The scripted model takes its lines from the prompt, so they go into the temporary copy of each. */
export function scriptFleet(root: string, scripts: Scripts): void {
  const textFor = (id: string): string => `\n${scripts[id]?.join("\n")}\n`;
  const path = fleetPaths(root).definition;
  const fleet: { workers: (Agent & { id: string; review?: Agent })[] } = JSON.parse(readFileSync(path, "utf8"));
  for (const worker of fleet.workers) {
    const { id, review } = worker;
    if (scripts[id]) appendFileSync(join(workerPaths(root, id).dir, "prompt.md"), textFor(id));
    if (review) review.task += textFor(`${id}.review`);
    for (const agent of [worker, review]) if (agent?.provider === "codex") agent.model = CODEX_MODEL;
  }
  writeFileSync(path, JSON.stringify(fleet, null, 2));
}
