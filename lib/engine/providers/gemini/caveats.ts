import { join } from "node:path";
import { editsInAddDirs, ignoredKeys, ignoredTools } from "../caveats.ts";
import { namesIn } from "../files.ts";
import type { RunRequest } from "../provider.ts";
import { isToolName } from "../tool-table.ts";
import { writeScope } from "../write-scope.ts";
import { geminiHome } from "./home.ts";
import { TOOLS } from "./policy.ts";

const CLI = "Gemini CLI";

export function caveats(request: RunRequest): string[] {
  const { worker, env } = request;
  const { dirs, mayEdit } = writeScope(request, TOOLS);
  const policies = join(geminiHome(env), "policies");
  const rules = worker.tools.filter((tool) => !isToolName(tool));
  const sentences = [
    ...ignoredKeys(CLI, worker, ["fallback_model", "reasoning_effort", "sandbox"]),
    ...ignoredTools(CLI, rules, "it takes only names of tools"),
  ];
  if (dirs.length > 0 && !mayEdit) sentences.push(...editsInAddDirs(CLI, worker));
  if (mayEdit) sentences.push(`${CLI} refuses its file tools on build files, such as package.json and Makefile.`);
  if (request.canReadAgentFiles && namesIn(policies).some((name) => name.endsWith(".toml"))) {
    sentences.push(`${CLI} follows the rules of the worker's type instead of yours in ${policies}.`);
  }
  if (!worker.model) {
    sentences.push(`Without a "model", ${CLI} may pick one by an extra request, which is metered only in its totals.`);
  }
  return sentences;
}
