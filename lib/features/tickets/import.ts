import { existsSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import {
  agentKeys,
  type Checks,
  checkKeys,
  DEFAULT_BUDGET_USD,
  idFor,
  reviewerNamed,
  titleOf,
  withEditLock,
} from "../../engine/control/index.ts";
import type { Presets, Settings, Worker } from "../../engine/definition/index.ts";
import { type Edit, editJson } from "../../engine/definition/index.ts";
import { Git, repositoryOf } from "../../engine/git/index.ts";
import { fleetPaths, Journal, latestAttempt, workerPaths } from "../../engine/journal/index.ts";
import { fleetFileOf, readDraft } from "../../engine/state-dir/index.ts";
import { badInput } from "../../system/errors.ts";
import { makeDir, namesIn, replaceFile, statIfAny } from "../../system/fs/files.ts";
import { resolveLinks } from "../../system/fs/paths.ts";
import type { JsonObject } from "../../system/text/json.ts";
import { escapeFileMentions, oneLine } from "../../system/text/text.ts";
import { edgesFor } from "./edges.ts";
import { readImported, writeImported } from "./imported.ts";
import { withKnownRefs } from "./known-refs.ts";
import { promptFor } from "./prompt.ts";
import type { Ticket } from "./tracker.ts";

export interface ImportRequest extends Checks {
  /** The caller's working folder. */
  cwd: string;
  dir: string;
  budgetUsd?: number;
  agent?: string;
  merge?: Worker["merge"];
  sync?: boolean;
  /** Brings back the workers that the operator has removed. */
  force?: boolean;
}

export interface Import {
  /** The fleet's folder. Null if no ticket matched and there was no fleet yet. */
  root: string | null;
  added: { id: string; ticket: string; hold: boolean }[];
  /** The ids of the workers that were imported before. */
  kept: string[];
  /** The tickets whose workers the operator has taken out. */
  removed: string[];
  /** The open blockers that are not in this fleet. */
  outside: { ticket: string; blocked_by: string }[];
}

/** Writes a fleet for the tickets, or adds the new ones to it. It pins nothing and starts nothing. */
export async function importTickets(request: ImportRequest, fetch: () => Promise<Ticket[]>): Promise<Import> {
  const { cwd, dir } = request;
  const repo = await repositoryOf(cwd);
  if (!repo) throw badInput(`${cwd} is in no git repository. Run this in the one that the tickets are about.`);
  if (!(await new Git(repo).commitOf("HEAD"))) throw badInput(`${repo} has no commit for a worker to start from.`);
  let existing = resolve(cwd, dir);
  while (!existsSync(existing)) existing = dirname(existing);
  if (!dir || !statIfAny(existing)?.isDirectory()) throw badInput(`--dir is not a folder: ${JSON.stringify(dir)}`);
  const root = resolveLinks(resolve(cwd, dir));
  const tickets = [...new Map((await fetch()).map((ticket) => [ticket.ref, ticket])).values()];
  if (tickets.length === 0 && !existsSync(fleetPaths(root).definition))
    return { root: null, added: [], kept: [], removed: [], outside: [] };
  return withEditLock(root, () => addTickets(root, repo, tickets, request));
}

function addTickets(root: string, repo: string, fetched: Ticket[], request: ImportRequest): Import {
  const { definition: path } = fleetPaths(root);
  const isFirst = !existsSync(path);
  const before = isFirst
    ? fleetFileOf({ fleet_name: oneLine(basename(root)), config: settingsFor(request, repo, {}), workers: [] })
    : readFileSync(path);
  const { pin, defaults, presets } = readDraft(root, before, { mayBeEmpty: true });
  const { workers: old, config } = pin.definition;
  const state = new Journal(root).read();
  const earlier = isFirst ? { tickets: [], relations: [], permanentRefs: {} } : readImported(root);

  const present = new Map(old.map(({ ticket, id }) => [ticket, id]));
  const { tickets, permanentRefs } = withKnownRefs(
    fetched,
    old.flatMap(({ ticket }) => ticket ?? []),
    earlier,
  );
  const missing = tickets.filter(({ ref }) => !present.has(ref));
  const removed = new Set(request.force ? [] : missing.filter(({ ref }) => earlier.tickets.includes(ref)));
  const used = [...old.map(({ id }) => id), ...state.workers.keys(), ...namesIn(join(root, "workers"))];
  const taken = new Set(used.map((id) => id.toLowerCase()));
  const fresh = missing
    .filter((ticket) => !removed.has(ticket))
    .map((ticket) => ({ ticket, id: claimId(ticket, taken) }));
  const freshRefs = new Set(fresh.map(({ ticket }) => ticket.ref));
  const edges = edgesFor(
    [
      ...old.map((worker) => ({ ...worker, hasStarted: Boolean(latestAttempt(state, worker.id)) })),
      ...fresh.map(({ id, ticket }) => ({ id, ticket: ticket.ref, depends_on: [], hasStarted: false })),
    ],
    tickets,
    earlier.relations.filter(({ ticket }) => !freshRefs.has(ticket)),
  );

  const checks = checksFor(request, defaults, presets);
  const settings = { ...settingsFor(request, repo, defaults), ...(!isFirst && checks) };
  const file = editJson(before, [
    ...Object.entries(isFirst ? checks : {}).map(([key, value]) => ({ path: ["config", key], value })),
    ...(request.sync && !config.sync ? [{ path: ["config", "sync"], value: true }] : []),
    ...old.flatMap((worker, index) => dependencyEdits(worker, index, edges.added.get(worker.id))),
    ...fresh.map(({ id, ticket }) => ({
      path: ["workers", -1],
      value: { ...entryFor(id, ticket), depends_on: edges.added.get(id), ...settings },
    })),
  ]);
  readDraft(root, file, { mayBeEmpty: true });

  for (const { id, ticket } of fresh) {
    makeDir(workerPaths(root, id).dir);
    writeFileSync(join(workerPaths(root, id).dir, "prompt.md"), promptFor(ticket));
  }
  if (!file.equals(before)) replaceFile(isFirst ? path : realpathSync(path), file, { flush: true });
  writeImported(root, {
    tickets: [...new Set([...earlier.tickets, ...freshRefs])],
    relations: edges.relations,
    permanentRefs,
  });
  return {
    root,
    added: fresh.map(({ id, ticket }) => ({ id, ticket: ticket.label, hold: !ticket.isTrusted })),
    kept: tickets.flatMap(({ ref }) => present.get(ref) ?? []),
    removed: [...removed].map(({ label }) => label),
    outside: edges.outside,
  };
}

/** Returns a new worker's settings: from the flags, else from `config`, else the defaults. It omits those that it would inherit. */
function settingsFor({ budgetUsd, agent, merge }: ImportRequest, repo: string, given: Partial<Settings>): JsonObject {
  const inherited: JsonObject = given;
  // Written into its entry, the default cap would hold for a command too.
  const isCommand = (agentKeys(agent).provider ?? given.provider) === "command";
  const wanted = {
    ...agentKeys(agent),
    type: given.type ?? "code-run",
    max_budget_usd: budgetUsd ?? given.max_budget_usd ?? (isCommand ? undefined : DEFAULT_BUDGET_USD),
    isolation: given.isolation ?? "worktree",
    // Without isolation `repo` has no effect, and a worker would run in the fleet's folder.
    ...(given.isolation === "none" ? { cwd: given.cwd ?? repo } : { repo }),
    merge: merge ?? given.merge ?? (given.isolation === "none" ? "none" : "auto"),
  };
  return Object.fromEntries(Object.entries(wanted).filter(([key, value]) => value !== inherited[key]));
}

/** Returns the keys for `--verify`, `--review` and `--confine`, without those that a worker would inherit. */
function checksFor({ verify, review, confine }: Checks, given: Partial<Settings>, presets: Presets): JsonObject {
  const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);
  const reviewers = review?.map((name) => reviewerNamed(name, presets));
  return checkKeys(
    {
      confine: confine && !given.confine,
      verify: isSame(verify, given.verify) ? undefined : verify,
      review: isSame(reviewers, given.review) ? undefined : review,
    },
    presets,
  );
}

/** Returns an unused worker id, and adds it to `taken`. A tracker's ticket is named by its number, since its title is untrusted. */
function claimId({ ref, label, title }: Ticket, taken: Set<string>): string {
  const id = idFor(ref.startsWith("file:") ? title : label.replace(/^#/, "issue "), taken);
  taken.add(id);
  return id;
}

function entryFor(id: string, { ref, title, isTrusted }: Ticket): JsonObject {
  const task = escapeFileMentions(titleOf(title));
  return { id, ticket: ref, task, ...(!isTrusted && { hold: true, description: `[untrusted author] ${task}` }) };
}

function dependencyEdits({ depends_on }: Worker, index: number, added: string[] = []): Edit[] {
  const path = ["workers", index, "depends_on"];
  if (depends_on.length > 0) return added.map((value) => ({ path: [...path, -1], value }));
  return added.length > 0 ? [{ path, value: added }] : [];
}
