// The checks that a fleet must pass before it runs, beyond each key having a valid value.

import { round } from "../../../system/text/format.ts";
import { obeysCap } from "../cap.ts";
import type { ProviderCatalog } from "../definition.ts";
import { withJudgesAndCandidates } from "../judges.ts";
import { providerNameOf } from "../own-provider.ts";
import type { Document } from "../parse/document.ts";
import type { FleetFile } from "../parse/fleet-file.ts";
import { findPrompt } from "../parse/prompt.ts";
import { keySpanOf } from "../parse/tree.ts";
import type { WorkerEntry } from "../parse/workers.ts";
import { isGitUrl } from "../source.ts";
import { commandLimitNotes } from "./command-limits.ts";
import type { Problem } from "./problems.ts";
import { quote } from "./quoting.ts";
import { judgesWithoutWorkspace, roundProblems } from "./round-checks.ts";
import { shapeProblems } from "./shape-checks.ts";
import { missingSlashCommand, unknownTools } from "./tool-checks.ts";

/** Adds to the document's problems everything that would keep the fleet from running. */
export function checkForLaunch(file: FleetFile, document: Document, root: string, providers: ProviderCatalog): void {
  const { errors, warnings } = document.problems;
  const report = (problem: Problem | undefined): void => void (problem && errors.push(problem));
  report(noWorkers(file, document));
  report(hardModeWithoutBudget(file));
  shapeProblems(file.entries, root).forEach(report);
  roundProblems(file.entries).forEach(report);
  const branches = new Map<string, string>();
  for (const entry of file.entries.flatMap(withDerivedEntries)) {
    const isAgent = providers[entry.worker.provider]?.isAgent ?? true;
    if (!entry.rejected.some((name) => name === "provider" || name === "command" || name === "task")) {
      report((isAgent ? unexpectedCommand(entry) : missingCommand(entry)) ?? unusablePrompt(entry, root));
    }
    if (isAgent || entry.worker.has_own_cap) report(capOutsideFleetBudget(entry, file));
    report(reviewOutsideFleetBudget(entry, file));
    report(mergeWithoutBranch(entry));
    report(portSetTwice(entry));
    report(sharedBranch(entry, branches));
    warnings.push(...ineffectiveKeys(entry), ...unknownTools(entry, providers), ...missingSlashCommand(entry, root));
  }
  warnings.push(...judgesWithoutWorkspace(file.entries), ...commandLimitNotes(file, providers));
}

/** Returns an entry for the worker, or for each of its candidates, and for each reviewer and judge. */
function withDerivedEntries(entry: WorkerEntry): WorkerEntry[] {
  const { nodes, rejected, at } = entry;
  return withJudgesAndCandidates(entry.worker).map((worker) => {
    if (worker === entry.worker) return entry;
    const place = (worker.judges ? (nodes.review ?? nodes.pick) : nodes.candidates) ?? at;
    return { worker, values: {}, nodes: {}, rejected, at: place };
  });
}

function mergeWithoutBranch({ worker, nodes, at }: WorkerEntry): Problem | undefined {
  // A `merge` in `config` is a default for the isolated workers, so it is no error for the others.
  if (worker.merge === "none" || worker.isolation !== "none" || (!nodes.merge && nodes.isolation)) return undefined;
  return {
    at: nodes.merge ?? at,
    message: `worker ${quote(worker.id)} has no branch to merge`,
    hint: 'add "isolation": "worktree"',
  };
}

function portSetTwice({ worker, nodes, at }: WorkerEntry): Problem | undefined {
  const name = worker.ports.find((each) => Object.hasOwn(worker.env, each) || worker.env_names.includes(each));
  if (name === undefined) return undefined;
  return {
    at: nodes.ports ?? at,
    message: `worker ${quote(worker.id)} has ${name} in "ports", and also in "env" or "env_names"`,
    hint: "keep one of them",
  };
}

function sharedBranch({ worker, nodes, at }: WorkerEntry, owners: Map<string, string>): Problem | undefined {
  if (worker.branch === null || worker.isolation === "none") return undefined;
  const key = `${worker.repo ?? worker.cwd}\0${worker.branch}`;
  const owner = owners.get(key);
  if (owner === undefined) return void owners.set(key, worker.id);
  return {
    at: nodes.branch ?? at,
    message: `workers ${quote(owner)} and ${quote(worker.id)} have the same "branch": each needs its own`,
  };
}

const ISOLATED_ONLY = ["repo", "base_branch", "branch", "copy_files"] as const;

function ineffectiveKeys({ worker, nodes }: WorkerEntry): Problem[] {
  const warnAbout = (names: readonly (typeof ISOLATED_ONLY)[number][], why: string): Problem[] =>
    names.flatMap((name) => {
      const node = nodes[name];
      return node ? { at: keySpanOf(node), message: `"${name}" has no effect ${why}` } : [];
    });
  if (worker.isolation === "none") return warnAbout(ISOLATED_ONLY, 'without "isolation": the worker runs in its "cwd"');
  return isGitUrl(worker.repo ?? "")
    ? warnAbout(["copy_files"], "with a git URL: there is no checkout to copy from")
    : [];
}

function noWorkers({ top }: FleetFile, document: Document): Problem | undefined {
  const { workers } = top.nodes;
  if (workers && workers.items?.length !== 0) return undefined;
  const hint = 'add "workers": [{"id": "a", "task": "…"}]';
  return { at: workers ?? document.top, message: "the fleet has no workers", hint };
}

function unexpectedCommand({ worker, values, nodes }: WorkerEntry): Problem | undefined {
  if (!nodes.command || values.command === undefined) return undefined;
  return {
    at: keySpanOf(nodes.command),
    message: `worker ${quote(worker.id)} has a "command", which its provider, ${providerNameOf(worker)}, would not run`,
    hint: 'add "provider": "command", or remove this',
  };
}

function missingCommand({ worker, nodes, at }: WorkerEntry): Problem | undefined {
  if (worker.command !== null) return undefined;
  const message = `worker ${quote(worker.id)} needs a "command" to run: a shell string or an argv array`;
  const hint = worker.judges && 'or name an agent for it, as in {"provider": "claude"}';
  return { at: nodes.command ?? at, message, hint };
}

function unusablePrompt({ worker, nodes, at }: WorkerEntry, root: string): Problem | undefined {
  const prompt = findPrompt(root, worker);
  if (typeof prompt === "string") return undefined;
  return { at: nodes.task ?? at, message: `worker ${quote(worker.id)} ${prompt.unusable}` };
}

function hardModeWithoutBudget({ config: { values, nodes, rejected } }: FleetFile): Problem | undefined {
  if (!nodes.fleet_budget_mode || values.fleet_budget_mode !== "hard") return undefined;
  if (values.max_budget_fleet || rejected.includes("max_budget_fleet")) return undefined;
  return { at: nodes.fleet_budget_mode, message: 'the hard budget mode needs a "max_budget_fleet" above 0' };
}

function capOutsideFleetBudget(
  { worker, nodes, rejected, at }: WorkerEntry,
  { definition }: FleetFile,
): Problem | undefined {
  const { fleet_budget_mode, max_budget_fleet: fleetBudget } = definition.config;
  const cap = worker.max_budget_usd;
  if (fleet_budget_mode !== "hard" || fleetBudget === 0 || (cap > 0 && cap <= fleetBudget)) return undefined;
  if (rejected.includes("max_budget_usd")) return undefined;
  const fault = cap === 0 ? "has no cap" : `has a cap of $${cap}, above the fleet's $${fleetBudget}`;
  return {
    at: nodes.max_budget_usd ?? at,
    message: `worker ${quote(worker.id)} ${fault}, so the hard budget mode could never start it`,
    hint: `set "max_budget_usd" above 0 and at most ${fleetBudget}`,
  };
}

function reviewOutsideFleetBudget({ worker, nodes, at }: WorkerEntry, { definition }: FleetFile): Problem | undefined {
  const { fleet_budget_mode, max_budget_fleet: fleetBudget } = definition.config;
  if (fleet_budget_mode !== "hard" || fleetBudget === 0 || !worker.review) return undefined;
  const caps = [worker, ...worker.review.reviewers].map((each) => (obeysCap(each) ? each.max_budget_usd : 0));
  const total = round(caps.reduce((sum, cap) => sum + cap, 0));
  // A single cap that is too large is reported by itself.
  if (total <= fleetBudget || caps.some((cap) => cap > fleetBudget)) return undefined;
  return {
    at: nodes.review ?? at,
    message:
      `worker ${quote(worker.id)} and its reviewers have caps of $${total} together, above the fleet's $${fleetBudget}, ` +
      "so the hard budget mode could never start it",
    hint: 'lower a "max_budget_usd", or raise "max_budget_fleet"',
  };
}
