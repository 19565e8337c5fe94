import { resolve } from "node:path";
import { badInput } from "../../system/errors.ts";
import { statIfAny } from "../../system/fs/files.ts";
import type { JsonObject } from "../../system/text/json.ts";
import { oneLine } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import { isGitUrl } from "../definition/source.ts";
import { Git } from "../git/git.ts";
import { repositoryOf } from "../git/sources.ts";
import { blankStandingFleet, callingWorker, standingFleetFor } from "../state-dir/standing.ts";
import type { Vet } from "./admit.ts";
import { type Change, changeFleet, idFor, type Standing } from "./change.ts";
import { childCap, childHosts, delegation, type Parent, parentIn, requireUnconfined } from "./delegation.ts";
import type { Notify } from "./operate.ts";

export const DEFAULT_BUDGET_USD = 5;

export interface SpawnRequest {
  prompt: string;
  /** Where the caller is. */
  cwd: string;
  /** The fleet to add to. Default: the calling worker's, else the standing one for the repository. */
  root?: string;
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
  vet?: Vet;
}

export function agentKeys(agent: string | undefined): JsonObject {
  const [provider, ...model] = agent?.split("/") ?? [];
  return { provider, model: model.join("/") || undefined };
}

export const titleOf = (prompt: string): string => oneLine(prompt.trim().split("\n", 1)[0] ?? "", 120) || "task";

/** Adds one worker to a fleet, and starts it if it can start. */
export async function spawn(request: SpawnRequest, notify: Notify): Promise<{ root: string; worker: Worker }> {
  const { prompt, repo, workspace, baseBranch } = request;
  if (!/\S/.test(prompt)) throw badInput("the task is empty.");
  if (workspace && (repo || baseBranch))
    throw badInput("--workspace is a folder to work in as it is, and so goes with neither --repo nor --branch.");
  if (workspace && !statIfAny(resolve(request.cwd, workspace))?.isDirectory())
    throw badInput(`--workspace is not a folder: ${workspace}`);
  const caller = callingWorker();
  if (caller && request.root && request.root !== caller.root)
    throw badInput("a worker can spawn only into its own fleet.");
  if (caller) requireUnconfined(caller.root);
  const standingRoot = standingFleetFor(request.cwd);
  const root = request.root ?? caller?.root ?? standingRoot;
  const blank = root === standingRoot ? blankStandingFleet(request.cwd) : undefined;

  async function compose(standing: Standing): Promise<Change> {
    const parent = caller && parentIn(standing, caller.id);
    const preset =
      request.preset && Object.hasOwn(standing.presets, request.preset) ? standing.presets[request.preset] : undefined;
    const budgetUsd = request.budgetUsd ?? preset?.max_budget_usd;
    const entry = {
      id: request.id?.trim() ?? idFor(prompt, standing.takenIds, root),
      task: titleOf(prompt),
      preset: request.preset,
      ...agentKeys(request.agent),
      type: request.type ?? preset?.type ?? parent?.worker.type ?? "code-run",
      max_budget_usd: (parent ? childCap(parent, budgetUsd) : budgetUsd) ?? DEFAULT_BUDGET_USD,
      max_turns: request.maxTurns,
      // Its parent's slot is to go to it, not to whoever has waited longest.
      priority: request.priority ?? (parent && request.isAwaited ? 0 : undefined),
      depends_on: request.dependsOn,
      host: request.host ?? (parent && !preset?.host ? childHosts(parent, standing.defaults.host) : undefined),
      ...(await placeFor(request, parent)),
      hold: request.hold || undefined,
    };
    return {
      add: [{ entry, prompt, variables: request.variables }],
      intent: ([child], state, pin) => ({
        events: parent && child ? [delegation(parent, child, state, pin, request.isAwaited)] : [],
      }),
    };
  }

  const options = { isByWorker: caller !== undefined, vet: request.vet, blank };
  const [worker] = (await changeFleet(root, compose, options, notify)) as [Worker];
  if (worker.hold && worker.env_names.length > 0) {
    const names = worker.env_names.join(", ");
    notify(`note: no value is kept while the fleet is at rest, so export ${names} for \`fleet start\`.`);
  }
  return { root, worker };
}

/** The base is written down, since the caller may be on another branch by the time that the worker starts. */
async function placeFor(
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
  const current = head && ((await git.ask("branch", "--show-current")) || head);
  return { isolation: "worktree", repo, base_branch: baseBranch ?? current };
}
