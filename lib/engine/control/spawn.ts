import { resolve } from "node:path";
import { badInput } from "../../system/errors.ts";
import { statIfAny } from "../../system/fs/files.ts";
import type { JsonObject } from "../../system/text/json.ts";
import { oneLine } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import type { KeyNames } from "../definition/diagnostics/edit-problems.ts";
import { isGitUrl } from "../definition/source.ts";
import { Fleet } from "../fleet.ts";
import { Git } from "../git/git.ts";
import { repositoryOf } from "../git/sources.ts";
import { callingWorker } from "../state-dir/calling-worker.ts";
import { blankStandingFleet, standingFleetFor } from "../state-dir/standing.ts";
import { type Caller, refuseIfConfined } from "./caller.ts";
import type { NewWorker } from "./change.ts";
import { agentKeys, type Checks, checkKeys } from "./checks.ts";
import { childCap, childChecks, childHosts, delegation, type Parent, parentIn } from "./delegation.ts";
import type { Draft } from "./edit.ts";
import { submitEdit, withDraft } from "./edit.ts";
import { idFor } from "./worker-id.ts";

export const DEFAULT_BUDGET_USD = 5;

export interface SpawnRequest extends Checks {
  prompt: string;
  /** The caller's working folder. */
  cwd: string;
  /** The fleet to add to. Default: the calling worker's, or else the standing fleet of the repository. */
  fleet?: Fleet;
  id?: string;
  /** `provider` or `provider/model`. */
  agent?: string;
  preset?: string;
  type?: string;
  budgetUsd?: number;
  maxTurns?: number;
  priority?: number;
  dependsOn?: string[];
  host?: string[];
  variables?: Record<string, string>;
  repo?: string;
  baseBranch?: string;
  /** A folder to work in as it is, with no worktree. */
  workspace?: string;
  hold?: boolean;
  /** Whether the caller is going to wait for it. */
  isAwaited?: boolean;
  /** The names by which errors call the new worker's keys, such as a command's flags. */
  keyNames?: KeyNames;
}

export const titleOf = (prompt: string): string => oneLine(prompt.trim().split("\n", 1)[0] ?? "", 120) || "task";

/** Adds one worker to a fleet, and starts it if it can start. */
export async function spawn(caller: Caller, request: SpawnRequest): Promise<{ fleet: Fleet; worker: Worker }> {
  refuseIfConfined();
  const { prompt, variables, repo, workspace, baseBranch } = request;
  if (!/\S/.test(prompt)) throw badInput("the task is empty.");
  if (workspace && (repo || baseBranch))
    throw badInput("--workspace is a folder to work in as it is, and so goes with neither --repo nor --branch.");
  if (workspace && !statIfAny(resolve(request.cwd, workspace))?.isDirectory())
    throw badInput(`--workspace is not a folder: ${workspace}`);
  const spawner = callingWorker();
  if (spawner && request.fleet && request.fleet.root !== spawner.root)
    throw badInput("a worker can spawn only into its own fleet.");
  const standingRoot = standingFleetFor(request.cwd);
  const fleet = request.fleet ?? new Fleet(spawner?.root ?? standingRoot);

  async function addWorker(draft: Draft): Promise<Worker[]> {
    const parent = spawner && parentIn(draft, spawner.id);
    const add = [{ entry: await entryFor(request, draft, parent), prompt, variables }];
    return submitEdit(draft, caller, { add, keyNames: request.keyNames }, (state, pin, [child]) =>
      parent && child ? [delegation(parent, child, state, pin, request)] : [],
    );
  }

  const initial = fleet.root === standingRoot ? blankStandingFleet(request.cwd) : undefined;
  const [worker] = (await withDraft(fleet, addWorker, initial)) as [Worker];
  if (worker.hold && worker.env_names.length > 0) {
    const names = worker.env_names.join(", ");
    caller.log(`note: no value is kept while the fleet is at rest, so export ${names} for \`fleet start\`.`);
  }
  return { fleet, worker };
}

/** Returns the new worker's entry for fleet.json. */
async function entryFor(request: SpawnRequest, draft: Draft, parent: Parent | undefined): Promise<NewWorker["entry"]> {
  const { presets, defaults, takenIds } = draft;
  const preset = request.preset && Object.hasOwn(presets, request.preset) ? presets[request.preset] : undefined;
  const budgetUsd = request.budgetUsd ?? preset?.max_budget_usd;
  if (agentKeys(request.agent).provider === "command" && !(preset?.command ?? defaults.command))
    throw badInput(
      `${request.keyNames?.provider ?? "the agent"} must name an agent CLI: "command" has no command to run.`,
    );
  const inherited = { ...defaults, ...preset };
  const checks = parent ? childChecks(parent, request, inherited, presets) : checkKeys(request, presets);
  // Written into its entry, the default would hold for a command too.
  const isCommand = (agentKeys(request.agent).provider ?? inherited.provider) === "command";
  const defaultCap = isCommand ? undefined : DEFAULT_BUDGET_USD;
  const reviewerCount = (inherited.review?.length ?? 0) + (request.review?.length ?? 0);
  return {
    id: request.id?.trim() ?? idFor(request.prompt, takenIds, draft.fleet.root),
    task: titleOf(request.prompt),
    preset: request.preset,
    ...agentKeys(request.agent),
    type: request.type ?? preset?.type ?? parent?.worker.type ?? "code-run",
    max_budget_usd: (parent ? childCap(parent, budgetUsd, reviewerCount) : budgetUsd) ?? defaultCap,
    max_turns: request.maxTurns,
    // A parent that waits gives up its slot, and that slot should go to its child.
    priority: request.priority ?? (parent && request.isAwaited ? 0 : undefined),
    depends_on: request.dependsOn,
    host: request.host ?? (parent && !preset?.host ? childHosts(parent, defaults.host) : undefined),
    ...(await locationKeys(request, parent)),
    ...checks,
    hold: request.hold || undefined,
  };
}

/**
 * Returns the keys that say where the worker runs. They name the base branch, since the caller may switch branches
 * before the worker starts.
 */
async function locationKeys(
  { cwd, workspace, repo: named, baseBranch }: SpawnRequest,
  parent: Parent | undefined,
): Promise<JsonObject> {
  const inPlace = (dir: string): JsonObject => ({ cwd: dir, isolation: "none", merge: "none" });
  if (workspace) return inPlace(resolve(cwd, workspace));
  if (named && isGitUrl(named)) return { isolation: "worktree", repo: named, base_branch: baseBranch };
  if (!named && parent?.work) {
    const { repo, cwd: folder } = parent.worker;
    return {
      isolation: "worktree",
      repo: repo ?? parent.work.repo,
      cwd: folder,
      base_branch: baseBranch ?? parent.work.branch,
    };
  }
  if (named && !statIfAny(resolve(cwd, named))) throw badInput(`--repo does not exist: ${named}`);
  const repo = await repositoryOf(resolve(cwd, named ?? "."));
  if (!repo && (named || baseBranch)) throw badInput(`${resolve(cwd, named ?? ".")} is in no git repository.`);
  if (!repo) return inPlace(cwd);
  const git = new Git(repo);
  const head = await git.commitOf("HEAD");
  const current = head && ((await git.tryRun("branch", "--show-current")) || head);
  return { isolation: "worktree", repo, base_branch: baseBranch ?? current };
}
