import type { KeyTable } from "../schema/key.ts";
import type { SectionSpec } from "../schema/sections.ts";
import type { Span } from "./excerpt.ts";
import { nearest, normalizeWord } from "./nearest.ts";
import type { Problems } from "./problems.ts";
import { didYouMean, quote } from "./quoting.ts";

/** Other words that people and tools use for our keys, which a spelling check would not find. */
const SYNONYMS: Record<string, string[]> = {
  depends_on: ["deps", "dependencies", "dependency", "needs", "requires", "after", "blocked_by", "wait_for"],
  max_budget_usd: ["budget", "budget_usd", "max_cost", "max_cost_usd", "max_usd", "max_spend", "cap"],
  max_budget_fleet: ["budget", "fleet_budget", "fleet_budget_usd", "max_fleet_budget", "total_budget"],
  daily_budget_usd: ["budget", "daily_limit", "max_daily_budget"],
  fleet_budget_mode: ["budget_mode"],
  max_concurrent: ["concurrency", "max_concurrency", "max_parallel", "parallel", "parallelism", "max_workers"],
  max_turns: ["turns", "turn_limit"],
  timeout_seconds: ["timeout_secs", "timeout_ms", "timeout_minutes", "time_limit", "max_time"],
  launch_delay_seconds: ["delay"],
  task: ["prompt"],
  id: ["name"],
  fleet_name: ["name"],
  workers: ["tasks", "agents", "jobs"],
  config: ["settings", "defaults"],
  reasoning_effort: ["effort"],
  host: ["machine", "server", "remote", "runs_on", "ssh", "slurm"],
  cpus: ["cpu", "cores", "cpus_per_task"],
  memory: ["mem", "ram"],
  partition: ["queue"],
  time: ["time_limit", "walltime"],
  glob: ["paths", "folders", "dirs", "include"],
  exclude: ["ignore"],
  cwd: ["dir", "workdir", "working_directory"],
};

const KEYS_BY_SYNONYM = new Map<string, string[]>();
for (const [name, words] of Object.entries(SYNONYMS)) {
  for (const word of words.map(normalizeWord)) KEYS_BY_SYNONYM.set(word, [...(KEYS_BY_SYNONYM.get(word) ?? []), name]);
}

/** Adds a warning, or an error if the key was probably meant to be one that limits or orders work. */
export function reportUnknownKey(name: string, at: Span, owner: string, spec: SectionSpec, problems: Problems): void {
  const { critical, hint } = guessIntendedKey(name, spec);
  const message = `unknown key ${quote(name)}${owner && ` in ${owner}`}`;
  if (critical) problems.errors.push({ at, message, hint });
  else problems.warnings.push({ at, message: `${message} is ignored`, hint });
}

function guessIntendedKey(name: string, { keys, elsewhere = {} }: SectionSpec): { critical?: boolean; hint?: string } {
  const places = Object.entries(elsewhere);
  // In a worker, `hosts` is more likely a misspelt `host` than host definitions in the wrong place.
  if (name === "hosts" && keys.host) return { critical: true, hint: didYouMean("host") };
  for (const [place, table] of places) {
    if (Object.hasOwn(table, name)) return { critical: table[name]?.critical, hint: `it belongs ${place}` };
  }
  const meant = closestKey(name, keys);
  if (meant) return { critical: keys[meant]?.critical, hint: didYouMean(meant) };
  for (const [place, table] of places) {
    const meant = closestKey(name, table);
    if (meant) return { critical: table[meant]?.critical, hint: `did you mean ${quote(meant)}, ${place}?` };
  }
  return {};
}

function closestKey(name: string, table: KeyTable): string | undefined {
  const known = Object.keys(table);
  return (
    KEYS_BY_SYNONYM.get(normalizeWord(name))?.find((meant) => Object.hasOwn(table, meant)) ??
    nearest(name, known) ??
    // A known key with a suffix, as in `max_turns_per_attempt`. One-word keys would match too many unrelated names.
    known.find((meant) => meant.includes("_") && name.startsWith(meant))
  );
}
