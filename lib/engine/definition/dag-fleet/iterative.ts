import { join } from "node:path";
import type { Worker } from "../definition.ts";
import type { Problems } from "../diagnostics/problems.ts";
import { quote } from "../diagnostics/quoting.ts";
import { isOnlyLocal } from "../host.ts";
import type { Node } from "../parse/tree.ts";
import type { WorkerEntry } from "../parse/workers.ts";
import { RIGHTS } from "../schema/worker-types.ts";
import { BOUND_KEYS, ITERATIVE_CAP_KEYS, ITERATIVE_STOP_KEYS, ITERATIVE_WORKER_KEYS } from "./keys.ts";
import { addNote, type Finish, nodeFor, type TranslationContext, takeKeys, takeSection } from "./nodes.ts";

const DEFAULT_ROUNDS = 10;
const DEFAULT_CAP_USD = 2;

/** Makes the reviewer of an iterative fleet the judge of a `loop` of the other workers. */
export function translateIterative(top: Node, at: Node, { root, problems }: TranslationContext): Finish {
  const config = top.members?.get("config");
  const stop = takeSection(top, "stop_when", ITERATIVE_STOP_KEYS, problems);
  const inConfig = takeKeys(config, "config", { ...BOUND_KEYS, ...ITERATIVE_CAP_KEYS }, problems);
  const values = { ...inConfig.values, ...stop.values };
  const nodes = { ...inConfig.nodes, ...stop.nodes };

  const defaults = config?.members ?? new Map<string, Node>();
  if (!config || config.literal === null) top.members?.set("config", { ...nodeFor({}, at), members: defaults });
  if (nodes.max_budget_per_iter && values.max_budget_per_iter !== undefined)
    defaults.set("max_budget_usd", nodes.max_budget_per_iter);
  if (!defaults.has("max_budget_usd") && !defaults.has("preset"))
    defaults.set("max_budget_usd", nodeFor(DEFAULT_CAP_USD, at));
  if (nodes.cost_cap_usd && values.cost_cap_usd) setFleetBudget(defaults, nodes.cost_cap_usd, problems);

  const withRole = (top.members?.get("workers")?.items ?? []).flatMap((worker) => {
    const id = worker.members?.get("id");
    const own = takeKeys(worker, `worker ${quote(id?.literal ?? "")}`, ITERATIVE_WORKER_KEYS, problems);
    if (own.nodes.max_budget_per_iter && own.values.max_budget_per_iter !== undefined)
      worker.members?.set("max_budget_usd", own.nodes.max_budget_per_iter);
    return id && own.values.role === "reviewer" ? id : [];
  });

  return (entries) => {
    if (entries.length === 0) return;
    const reviewer =
      entries.find((entry) => entry.at === withRole[0]) ??
      entries.find(({ worker }) => worker.type === "reviewer") ??
      entries.find(({ worker }) => /review/i.test(worker.id));
    if (!reviewer) {
      const hint = 'give one worker "role": "reviewer"';
      return void problems.errors.push({ at, message: "an iterative fleet needs a reviewer to end its loop", hint });
    }
    const members = putReviewerLast(reviewer, entries, problems);
    if (members.length === 0) return;
    const { max_iterations: max_rounds = DEFAULT_ROUNDS, reviewer_lgtm_count: approvals = 1 } = values;
    reviewer.values.loop = { from: members.map(({ id }) => id), max_rounds, approvals };
    reviewer.nodes.loop = nodes.reviewer_lgtm_count ?? at;
    const folder = join(root, "iterations");
    for (const worker of [...members, reviewer.worker]) worker.iterations = folder;
    equipReviewer(reviewer, folder, problems);
  };
}

function setFleetBudget(config: Map<string, Node>, cap: Node, problems: Problems): void {
  if (!config.has("max_budget_fleet")) return void config.set("max_budget_fleet", cap);
  const message = '"cost_cap_usd" and "max_budget_fleet" both set the budget of the fleet';
  problems.errors.push({ at: cap, message, hint: "keep one of them" });
}

/** Makes the reviewer depend on every worker that does not depend on it, and returns those workers. */
function putReviewerLast(reviewer: WorkerEntry, entries: WorkerEntry[], problems: Problems): Worker[] {
  const { worker: judge, at } = reviewer;
  const later = new Set([judge.id]);
  for (const id of later) for (const { worker } of entries) if (worker.depends_on.includes(id)) later.add(worker.id);
  const members = entries.flatMap(({ worker }) => (later.has(worker.id) ? [] : worker));
  judge.depends_on = [...new Set([...judge.depends_on, ...members.map(({ id }) => id)])];

  if (members.length === 0)
    problems.errors.push({ at, message: `the reviewer ${quote(judge.id)} has no worker before it to review` });
  for (const entry of entries) {
    const { id } = entry.worker;
    if (id !== judge.id && later.has(id))
      addNote(problems, entry.at, `${quote(id)} depends on the reviewer, so it runs once, after the approval`);
    else if (entry.values.loop)
      problems.errors.push({ at: entry.nodes.loop ?? at, message: 'an iterative fleet cannot have another "loop"' });
  }
  return members;
}

/** Its prompts expect it to run the tests and to write its review. */
function equipReviewer({ worker, values, nodes, at }: WorkerEntry, folder: string, problems: Problems): void {
  const name = `the reviewer ${quote(worker.id)}`;
  worker.add_dirs = [...worker.add_dirs, folder];
  worker.declare_outcome = false;
  if (!values.review) worker.review = null;
  if (!isOnlyLocal(worker))
    problems.errors.push({
      at: nodes.host ?? at,
      message: `${name} writes into ${folder}, so it cannot have a "host"`,
    });
  if (worker.sandbox === "read-only")
    problems.errors.push({
      at: nodes.sandbox ?? at,
      message: `${name} cannot write its review in a read-only sandbox`,
      hint: 'give it "sandbox": "workspace-write"',
    });
  if (RIGHTS[worker.type].shell || worker.command !== null) return;
  worker.type = RIGHTS[worker.type].edit ? "code-run" : "orchestrator";
  const message = `${name} gets a shell, so that it can run the tests: it runs as the type ${quote(worker.type)}`;
  addNote(problems, nodes.type ?? at, message);
}
