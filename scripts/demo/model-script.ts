import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fleetPaths, workerPaths } from "../../lib/engine/journal/layout.ts";

/** What the scripted model does, by worker. test/model-server/README.md has the directives. */
export type Scripts = Record<string, string[]>;

/** Live, Codex picks the model. The pinned version would pick one that the price table lacks. */
const CODEX_MODEL = "gpt-6.1-sol";

/** The pause gives the eye time to follow the table. */
export const turn = (text: string, ...action: string[]): string[] => ["@sleep 0.8", `@say ${text}`, ...action];

export const write = (path: string, text: string): string =>
  `@write "${path}" ${text.replaceAll("\\", "\\\\").replaceAll("\n", "\\n")}`;

/** The scripted model takes its lines from the prompt, so they go into the temporary copy of each. */
export function scriptFleet(root: string, scripts: Scripts): void {
  for (const [id, lines] of Object.entries(scripts))
    appendFileSync(join(workerPaths(root, id).dir, "prompt.md"), `\n${lines.join("\n")}\n`);

  const path = fleetPaths(root).definition;
  const fleet: { workers: { provider?: string; model?: string }[] } = JSON.parse(readFileSync(path, "utf8"));
  for (const worker of fleet.workers) if (worker.provider === "codex") worker.model = CODEX_MODEL;
  writeFileSync(path, JSON.stringify(fleet, null, 2));
}
