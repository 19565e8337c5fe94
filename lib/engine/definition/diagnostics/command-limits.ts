import { listSome } from "../../../system/text/text.ts";
import type { ProviderCatalog } from "../definition.ts";
import { withJudgesAndCandidates } from "../judges.ts";
import type { FleetFile } from "../parse/fleet-file.ts";
import { keySpanOf, type Node } from "../parse/tree.ts";
import type { WorkerEntry } from "../parse/workers.ts";
import type { Problem } from "./problems.ts";

const REPORTS = 'the command appends what it spends to $FLEET_USAGE_FILE, in lines such as {"usd": 0.2}';

const LIMITS = {
  max_budget_usd: `does not limit a command unless the worker sets it itself, and ${REPORTS}`,
  max_turns: "does not limit a command: it has no turns",
  type: "does not limit a command: it runs with all your rights",
} as const;

/** Returns a note for each limit that is meant for `command` workers, and does not hold for them as it does for agents. */
export function commandLimitNotes(file: FleetFile, providers: ProviderCatalog): Problem[] {
  // A command's reviewers and candidates inherit its limits, so those hold if one of them is an agent.
  const commands = file.entries.filter(({ worker }) =>
    withJudgesAndCandidates(worker).every(({ provider }) => providers[provider]?.isAgent === false),
  );
  const hasAgents = commands.length < file.entries.length;

  /** Beside agents, a default in `config` is meant for those. So is a preset that an agent uses too. */
  function placeOf({ nodes, values }: WorkerEntry, key: keyof typeof LIMITS): Node | undefined {
    if (nodes[key]) return nodes[key];
    const { preset } = values;
    if (preset !== undefined && file.presets[preset]?.[key] !== undefined)
      return presetsOfAgents.has(preset) ? undefined : nodes.preset;
    return hasAgents || file.defaults[key] === undefined
      ? undefined
      : (file.config.nodes[key] ?? file.config.nodes.preset);
  }

  const presetsOfAgents = new Set(
    file.entries.flatMap(({ worker, values }) => (providers[worker.provider]?.isAgent ? (values.preset ?? []) : [])),
  );
  const capped = commands.filter(
    ({ worker }) => worker.has_own_cap || worker.candidates?.some((each) => each.has_own_cap),
  );
  return [
    ...noteOn(capped, "max_budget_usd", `does not limit a command unless ${REPORTS}`),
    ...(Object.keys(LIMITS) as (keyof typeof LIMITS)[]).flatMap((key) =>
      noteOn(
        commands.filter((entry) => key !== "max_budget_usd" || !capped.includes(entry)),
        key,
        LIMITS[key],
      ),
    ),
  ];

  function noteOn(entries: WorkerEntry[], key: keyof typeof LIMITS, text: string): Problem[] {
    const limited = entries.filter((entry) => entry.worker[key] && placeOf(entry, key));
    const node = limited[0] && placeOf(limited[0], key);
    if (!node) return [];
    const ids = listSome(
      limited.map(({ worker }) => worker.id),
      4,
    );
    return [{ at: keySpanOf(node), label: "note: ", message: `${ids}: "${key}" ${text}` }];
  }
}
