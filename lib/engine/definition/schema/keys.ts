import { FINDING_KINDS } from "../../journal/findings.ts";
import { confine, type WrittenConfinement } from "./confine.ts";
import type { FallbackEntry } from "./fallback.ts";
import { fallbackList } from "./fallback.ts";

// Every key of fleet.json and of the user's config. Parsing, defaults, inheritance, the hints for misspelt keys and
// the JSON Schemas all come from these tables.

import type { FleetConfig, ProviderCatalog, ResolvedSettings } from "../definition.ts";
import { hostName } from "./host-values.ts";
import * as judging from "./judging-values.ts";
import { type Key, type KeysOf, type KeyTraits, key } from "./key.ts";
import * as shape from "./shape-values.ts";
import * as value from "./values.ts";
import { WORKER_TYPES } from "./worker-types.ts";

/** The settings that a preset or `config` can default, as they are written in the file, where hosts and presets are names. */
export type Settings = RunSettings & { review: judging.Written<RunSettings>[] };

type RunSettings = Omit<ResolvedSettings, "host" | "fallback" | "review" | "confine"> & {
  confine: WrittenConfinement;
  host: string[];
  fallback: FallbackEntry[];
};

export const DEFAULT_PROVIDER = "claude";

const critical = { critical: true };
const paths = { paths: true };
const providerBound = { providerBound: true };

const { choice, dollars, flag, listOf, seconds, unlessBlank, wholeNumber } = value;
const text = unlessBlank(value.text);
const line = unlessBlank(value.line);
const argument = unlessBlank(value.argument);
const branch = unlessBlank(value.branchName);
const commands = listOf(value.text);
const sandboxMode = choice(["read-only", "workspace-write", "danger-full-access"]);

const confineKey = key(confine, false, "Runs the agent and its commands in a bubblewrap sandbox.", critical);

export function settingKeys(providers: ProviderCatalog): KeysOf<Settings> {
  const keys = runKeys(providers);
  const about = "The agents that must approve its work before that is merged, or false.";
  return { ...keys, review: key(judging.review<RunSettings>(keys), [], about, critical) };
}

/** The keys of a worker that hold the settings of other workers. */
export const candidateKeys = (settings: KeysOf<Settings>): CandidateKeys => ({
  candidates: key(judging.candidates<Settings>(settings), null, "Several try the task, and one wins.", critical),
  pick: key(judging.pick<Settings>(settings), null, "The score or the judge that picks a candidate.", critical),
});

export type CandidateKeys = KeysOf<{
  candidates: judging.Written<Settings>[] | null;
  pick: judging.WrittenPick<Settings> | null;
}>;

const runKeys = (providers: ProviderCatalog): KeysOf<RunSettings> => ({
  type: key(choice(WORKER_TYPES), "read-only", "Which tools the worker gets.", critical),
  provider: key(choice(Object.keys(providers)), DEFAULT_PROVIDER, "The agent CLI that runs it, or command."),
  model: key(argument, null, "The model. Default: sonnet on Claude, else the CLI's own.", providerBound),
  fallback_model: key(argument, null, "Used when the model is overloaded. Default: haiku on Claude.", providerBound),
  reasoning_effort: key(argument, null, "Passed on where the CLI has such a setting."),
  max_budget_usd: key(dollars, 1, "The cap per attempt, in dollars; 0 is no cap.", critical),
  max_turns: key(wholeNumber(0), 0, "The most turns per attempt; 0 is no limit.", critical),
  timeout_seconds: key(seconds, 0, "The wall-clock limit per attempt; 0 is no limit.", critical),
  cwd: key(line, ".", "The working folder, relative to the fleet root; ~ works.", paths),
  add_dirs: key(listOf(value.line), [], "More folders that the worker may write in.", paths),
  env: key(value.variables, {}, "More environment variables. Keep secrets out of this file."),
  ports: key(listOf(value.variableName), [], "Variables that each get a free port for the attempt."),
  tools: key(listOf(value.argument), [], "More allowed tools, MCP tools included."),
  sandbox: key(sandboxMode, null, "Codex only: overrides the sandbox mode of the type.", critical),
  command: key(unlessBlank(value.command), null, "Provider command only: a shell string or an argv array."),
  priority: key(wholeNumber(0), 5, "Among workers that are ready, 0 goes first.", critical),
  on_dependency_failure: key(choice(["block", "continue"]), "block", "What a failed dependency does.", critical),
  on_usage_limit: key(choice(["fail", "wait"]), "fail", "What a subscription's usage limit does.", critical),
  transient_retries: key(wholeNumber(0), 0, "How often it goes on after a passing error of the provider."),
  fallback: key(fallbackList(Object.keys(providers)), [], "The agents that take over when the provider is out."),
  trust_project: key(flag, false, "Lets the repository's own hooks, settings and MCP servers run."),
  confine: confineKey,
  slash_command: key(flag, false, "Runs a task such as /review as your own command of that name."),
  isolation: key(choice(["none", "worktree", "clone"]), "none", "Gives it a git checkout of its own.", critical),
  repo: key(argument, null, "A path or a git URL. Default: the repository that holds cwd.", { ...critical, ...paths }),
  base_branch: key(branch, null, "Where its branch starts. Default: the current branch at launch.", critical),
  branch: key(branch, null, "Its own branch. Default: fleet/<fleet>/<id>."),
  copy_files: key(listOf(value.line), [], "Globs of untracked files to copy in, such as .env; never committed."),
  setup: key(commands, [], "Shell commands run in the workspace before the agent."),
  teardown: key(commands, [], "Shell commands run in the workspace by fleet clean."),
  target_files: key(listOf(value.line), [], "Globs of the files that the worker owns."),
  inputs: key(listOf(value.line), [], "Globs of the files that make it stale when they change."),
  verify: key(commands, [], "Shell commands that must pass once the agent has succeeded.", critical),
  verify_retries: key(
    wholeNumber(0),
    0,
    "How often a failed verify, fail_on or pull request check goes back to the agent.",
    critical,
  ),
  fail_on: key(
    listOf(choice(FINDING_KINDS)),
    [],
    "Kinds of finding that fail the worker as a failed verify does.",
    critical,
  ),
  declare_outcome: key(flag, true, "Tells the agent how to say that it failed or has a question."),
  merge: key(choice(["none", "auto", "pr"]), "none", "auto: merges its branch. pr: opens a pull request.", critical),
  merge_into: key(branch, null, "Default: fleet-merged/<fleet>, or the base for a pull request.", critical),
  merge_strategy: key(choice(["merge", "squash"]), "merge", "squash: merges its work as one commit."),
  pr_auto_merge: key(flag, false, "Merges the pull request once every check has passed.", critical),
  hold: key(flag, false, "Keeps it from starting until fleet start.", critical),
  env_names: key(listOf(value.variableName), [], "Variables that must be set in the environment of a start."),
  host: key(
    listOf(hostName),
    [],
    "Where it runs: a name under hosts, an ssh alias, or a list to choose from.",
    critical,
  ),
});

const preset = key(line, null, "The name of a bundle of settings under presets.", critical);
const hook = key(text, null, "A shell command, run each time that the whole fleet settles.");
const prices: KeyTraits = { about: "Dollars per million tokens by model, over the built-in table.", critical: true };
const presets: KeyTraits = { about: "Bundles of worker settings, by name.", critical: true };
const hosts: KeyTraits = { about: "Machines and clusters that workers can run on, by name.", critical: true };

export const OWN_WORKER_KEYS = {
  id: key(value.id, null, 'Unique in the fleet: letters, digits, ".", "_" and "-".'),
  task: key(text, null, "The prompt, unless workers/<id>/prompt.md exists."),
  description: key(text, null, "A note for people; the agent does not see it."),
  depends_on: key(listOf(value.line), [], "The ids of the workers that must be DONE first.", critical),
  ticket: key(line, null, "The ticket that it works on, as fleet import writes it."),
  for_each: key(
    shape.forEach,
    null,
    "Makes a group with one member for each item of a list, a glob or a result.",
    critical,
  ),
  when: key(shape.condition, null, "A field of a result. Unless it holds, the worker is SKIPPED.", critical),
  result_schema: key(
    shape.resultSchema,
    null,
    "The JSON Schema that its result must match, or a file with it.",
    critical,
  ),
  loop: key(judging.loop, null, 'Makes it the judge of the workers from "from" to itself, which repeat.', critical),
  optimize: key(judging.optimize, null, "Repeats the task, and keeps each round that scores better.", critical),
  preset,
};

export const FLEET_CONFIG_KEYS: KeysOf<FleetConfig> = {
  max_concurrent: key(wholeNumber(1), 5, "The most workers that run at once.", critical),
  max_budget_fleet: key(dollars, 0, "Once spend reaches this many dollars nothing new starts; 0 is off.", critical),
  fleet_budget_mode: key(choice(["soft", "hard"]), "soft", "hard: a worker starts only if its cap fits.", critical),
  launch_delay_seconds: key(seconds, 0, "The least time between two starts.", critical),
  keep_panes_open: key(flag, false, "Keeps the window of a DONE worker."),
  keep_awake: key(flag, true, "Keeps the machine from going to sleep by itself while workers run."),
  stuck_after_seconds: key(seconds, 900, "The silence after which RUNNING shows as STUCK."),
  notify: key(
    value.notifyTargets,
    [],
    "Whom to tell when a worker is done, fails, asks or is stuck, or the fleet complete.",
  ),
  rerun_stale: key(flag, false, "Makes launch rerun the DONE workers that are stale."),
  sync: key(flag, false, "Each worker's ticket gets a comment and a state as the work goes on."),
  state_map: key(value.stateMap, {}, "With sync: the name of the Linear state for each thing that happens."),
};

/** The keys of `config` other than the defaults for workers. */
export const OWN_CONFIG_KEYS = { ...FLEET_CONFIG_KEYS, preset, on_complete_hook: hook, prices, presets, hosts };

const $schema = key(text, null, "Where editors find the JSON Schema of this file.");

export const TOP_KEYS = {
  $schema,
  fleet_name: key(line, null, "The name of the fleet and its tmux session. Default: the folder's name."),
  type: key(choice(["dag", "worktree"]), "dag", "worktree makes that the default isolation."),
  vars: {
    about: "The fleet's parameters, with their defaults. One that is null must be given by --var.",
    critical: true,
  },
  config: { about: "Settings of the fleet, and defaults for its workers.", critical: true },
  workers: { about: "The workers, in any order.", critical: true },
  on_complete_hook: hook,
  prices,
  presets,
  hosts,
};

export const USER_KEYS = {
  $schema,
  daily_budget_usd: { about: "Dollars per day across fleets, in total or by provider; 0 is off.", critical: true },
  daily_calls: { about: "The most calls over MCP per day, by tool, by project and by host.", critical: true },
  providers: { about: "Your own providers, by name: a built-in one with another command or login.", critical: true },
  confine: confineKey,
  projects: { about: "The folders of this machine that can be asked a question." },
  prices,
  presets,
  hosts,
};

const rate = (about: string, ...aliases: string[]): Key<number | null> =>
  key(dollars, null, `Dollars per million ${about}.`, { critical: true, aliases });

export const RATE_KEYS = {
  input: rate("input tokens", "input_mtok"),
  output: rate("output tokens", "output_mtok"),
  cache_read: rate("tokens read from the cache; default: input", "cache_read_mtok", "cached_input", "cached"),
  cache_write: rate("tokens written to the cache; default: input", "cache_write_mtok"),
};

export const DAILY_TOTAL = key(dollars, 0, "Dollars per day on all providers together.", {
  critical: true,
  aliases: ["overall", "all"],
});

export const dailyBudgetKeys = (providers: ProviderCatalog): Record<string, Key<number>> => ({
  total: DAILY_TOTAL,
  ...Object.fromEntries(
    Object.keys(providers).map((name) => [name, key(dollars, 0, `Dollars per day on ${name}.`, critical)]),
  ),
});
