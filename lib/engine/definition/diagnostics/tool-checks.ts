import type { ProviderCatalog } from "../definition.ts";
import { findPrompt } from "../parse/prompt.ts";
import type { WorkerEntry } from "../parse/workers.ts";
import { nearest } from "./nearest.ts";
import type { Problem } from "./problems.ts";
import { didYouMean, quote } from "./quoting.ts";

/** Warns of each entry of `tools` that none of the worker's CLIs knows. A CLI drops such a name without a word. */
export function unknownTools({ worker, nodes, at }: WorkerEntry, providers: ProviderCatalog): Problem[] {
  const traits = [worker, ...worker.fallback].map(({ provider }) => providers[provider]);
  const known = traits.flatMap((each) => each?.toolNames ?? []);
  if (known.length === 0) return [];
  return worker.tools.flatMap((rule, index) => {
    const name = rule.replace(/\(.*$/s, "");
    if (name.startsWith("mcp__") || name.includes("*") || known.includes(name)) return [];
    const guess = nearest(name, known);
    if (!guess && traits.some((each) => each?.hasExtensionTools)) return [];
    const fallbackHint = /^mcp/i.test(name) ? "an MCP tool is written as mcp__server__tool" : undefined;
    return {
      at: nodes.tools?.items?.[index] ?? nodes.tools ?? at,
      message: `worker ${quote(worker.id)} has ${quote(name)} in "tools", which is no known tool of ${worker.provider}`,
      hint: didYouMean(guess) ?? fallbackHint,
    };
  });
}

export function missingSlashCommand({ worker, nodes, at }: WorkerEntry, root: string): Problem[] {
  const prompt = worker.slash_command ? findPrompt(root, worker) : undefined;
  if (typeof prompt !== "string" || /^\s*(\/\S|\{\{)/.test(prompt)) return [];
  const message = `"slash_command" has no effect on worker ${quote(worker.id)}: its task does not start with a command, such as /review`;
  return [{ at: nodes.slash_command ?? at, message }];
}
