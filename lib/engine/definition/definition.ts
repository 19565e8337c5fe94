import type { JsonObject } from "../../system/text/json.ts";
import type { FindingKind } from "../journal/findings.ts";
import type { Host } from "./host.ts";
import type { WorkerType } from "./schema/worker-types.ts";
import type { Reference } from "./templates.ts";

/** A worker with every default filled in. Keys are spelled as in fleet.json; paths are absolute. */
export interface Worker {
  /** The repository that its workspace was made from. It is set only for a run, and is never pinned. */
  checkout?: string;
  id: string;
  task: string | null;
  description: string | null;
  depends_on: string[];
  /** The ticket that it was imported from, such as `linear:ENG-12`. */
  ticket: string | null;
  /** Makes it a group, which has one member for each item and runs nothing itself. */
  for_each: ForEach | null;
  when: Condition | null;
  result_schema: JsonObject | null;
  /** The fleet's vars. Null if the fleet has no templates. */
  vars: Vars | null;
  /** The id of its group, if it is a member. */
  group: string | null;
  /** Only a member has an item. `listed_by` is the worker whose result it came from, if any. */
  item?: unknown;
  listed_by?: string;
  /** Makes it the judge of a loop. */
  loop?: Loop;
  /** Set on each worker of a loop, also on its judge: the judge's id. */
  in_loop?: string;
  /** Makes it a group, whose `for_each` has the candidates' numbers as its items. */
  candidates?: Candidate[];
  /** Set on a group of candidates, and on each of them. */
  pick?: PickRule;
  optimize?: Optimize;
  /** Set on each worker in the loop of an iterative fleet: the folder in which its judge writes the reviews. */
  iterations?: string;
  /** Set beside `optimize` in an autoresearch fleet. */
  experiments?: Experiments;
  /** The file that has its prompt, unless it has a prompt.md. */
  prompt_file?: string;
  /** Set on a reviewer, and on the judge of candidates: the id of the author or of the group. */
  judges?: string;
  review: Review | null;
  /** Null if it runs with the rights of the operator. */
  confine: Confinement | null;
  inputs: string[];
  type: WorkerType;
  /** Always a built-in provider. `providerNameOf` has the name that fleet.json gives. */
  provider: string;
  /** Not a key of fleet.json. Present if `provider` there names one from the user's config. */
  own_provider?: OwnProvider;
  /** Null leaves the choice to the CLI. */
  model: string | null;
  fallback_model: string | null;
  /** Not a key of fleet.json. Present if the operator has set `fallback_model` to what is the default anyway. */
  sets_fallback_model?: true;
  reasoning_effort: string | null;
  /** 0 means no limit, as it does for `max_turns` and `timeout_seconds`. */
  max_budget_usd: number;
  /** Not a key of fleet.json. Present on a command whose cap was set for it. Any other cap does not hold for a command. */
  has_own_cap?: true;
  max_turns: number;
  timeout_seconds: number;
  cwd: string;
  add_dirs: string[];
  env: Record<string, string>;
  /** The variables that each get a free port. */
  ports: string[];
  tools: string[];
  sandbox: "read-only" | "workspace-write" | "danger-full-access" | null;
  command: string | string[] | null;
  priority: number;
  on_dependency_failure: "block" | "continue";
  on_usage_limit: "fail" | "wait";
  transient_retries: number;
  /** The agents that take over, in this order, when the provider is out. */
  fallback: Agent[];
  trust_project: boolean;
  slash_command: boolean;
  isolation: "none" | "worktree" | "clone";
  /** An absolute path or a git URL. Null means the repository that contains `cwd`. */
  repo: string | null;
  base_branch: string | null;
  branch: string | null;
  copy_files: string[];
  setup: string[];
  teardown: string[];
  target_files: string[];
  verify: string[];
  verify_retries: number;
  fail_on: FindingKind[];
  declare_outcome: boolean;
  merge: "none" | "auto" | "pr";
  merge_into: string | null;
  merge_strategy: "merge" | "squash";
  pr_auto_merge: boolean;
  hold: boolean;
  /** The names of variables that it needs. Their values are never written into the fleet's folder. */
  env_names: string[];
  /** It starts on the first host that has a free slot. An empty list means this machine, with no limit per host. */
  host: Host[];
}

/** The keys of a worker that a preset or `config` can default. */
export type ResolvedSettings = Omit<Worker, OwnKey>;

type OwnKey =
  | ("id" | "task" | "description" | "depends_on" | "ticket")
  | ("for_each" | "when" | "result_schema" | "vars" | "group" | "item" | "listed_by")
  | ("loop" | "in_loop" | "candidates" | "pick" | "optimize" | "judges")
  | ("iterations" | "experiments" | "prompt_file");

/** A reviewer, or the judge of candidates. */
export type Judge = ResolvedSettings & { task: string };

/** What a worker's sandbox has on top of the usual. A path is absolute, or starts with `~`. */
export interface Confinement {
  write: string[];
  read: string[];
  hide: string[];
  /** The hosts that it can reach besides its provider's API. Null means all. */
  network: string[] | null;
}

export interface Review {
  reviewers: Judge[];
  max_rounds: number;
}

export interface Loop {
  from: string[];
  max_rounds: number;
  /** How many approvals in a row end the loop. */
  approvals: number;
}

export type Candidate = ResolvedSettings & { task: string | null };

/** How work is measured. Without a `pattern`, the score is the last number that the command prints. */
export interface Scoring {
  score: string;
  direction: "minimize" | "maximize";
  pattern: string | null;
}

/** With neither, the operator picks. */
interface PickRule {
  scoring?: Scoring;
  judge?: Judge;
}

export interface Optimize extends Scoring {
  max_rounds: number;
  target: number | null;
  /** 0 means no limit. */
  patience: number;
}

export interface Experiments {
  /** The limits of each round. 0 means no limit. */
  round_budget_usd: number;
  round_turns: number;
  /** Gets a tab-separated row for each round. */
  results_file: string;
  /** After this many rounds without a gain, the agent is told to search the web. Null means never. */
  search_after: number | null;
  /** The files that a round may change although the scoring runs them, from the top of the repository. */
  may_edit: string[];
}

export type Vars = Record<string, string>;

/** Where a group's items come from. Those of a `glob` are put into `items` when the definition is pinned. */
export interface ForEach {
  items: unknown[] | null;
  glob: string[] | null;
  from: Reference | null;
  /** The field of an item that names its member. */
  key: string | null;
  max_items: number;
}

/** Without `equals`, it holds unless the field is false, 0, null, empty or missing. */
export interface Condition {
  from: Reference;
  equals?: unknown;
}

/** A provider that the user's config defines. */
export interface OwnProvider {
  name: string;
  /** The name of a built-in provider. */
  extends: string;
  /** Replaces the CLI's program, unless it is empty. */
  command: string[];
  /** The values may be secret. */
  env: Record<string, string>;
}

/** The settings that say who does a worker's work. */
export type Agent = Pick<
  Worker,
  "provider" | "own_provider" | "model" | "fallback_model" | "sets_fallback_model" | "reasoning_effort" | "env"
>;

export interface FleetConfig {
  max_concurrent: number;
  max_budget_fleet: number;
  fleet_budget_mode: "soft" | "hard";
  launch_delay_seconds: number;
  keep_panes_open: boolean;
  keep_awake: boolean;
  stuck_after_seconds: number;
  notify: NotifyTarget[];
  rerun_stale: boolean;
  sync: boolean;
  state_map: Partial<Record<Milestone, string>>;
}

/** An event in the life of a ticket's worker, which `state_map` can map to a state of the ticket. */
export type Milestone = "started" | "pull_request" | "merged" | "done" | "failed";

/** An event that a target in `notify` can ask to be told about. */
export type NotifyEvent = "done" | "failed" | "question" | "stuck" | "round" | "complete";

/** Where to send notifications. Exactly one of `command`, `url` and `desktop` is set. */
export interface NotifyTarget {
  on: NotifyEvent[];
  command?: string;
  url?: string;
  desktop?: boolean;
}

/** Dollars per million tokens. A missing cache rate defaults to the input rate. */
export interface Rates {
  input: number;
  output: number;
  cache_read?: number;
  cache_write?: number;
}

/**
 * A fleet.json with every default filled in. It is saved in the pin as plain JSON and read back without the parser, so
 * its field names and those of `Worker` are part of the format on disk.
 */
export interface Definition {
  name: string;
  config: FleetConfig;
  on_complete_hook: string | null;
  prices: Record<string, Rates>;
  /** In file order. */
  workers: Worker[];
  /** The workers in layers, as indexes into `workers`. Each layer depends only on earlier ones. */
  layers: number[][];
  /** The files that a `result_schema` was read from, with their stamps at that time. Left out if there are none. */
  schemaFiles?: [path: string, stamp: string][];
  /** What a worker inherits. Left out if that is no confinement. */
  confine?: Confinement | null;
}

/** The part of a definition that is needed to read, price and stop what has run. */
export type WorkerGraph = Pick<Definition, "name" | "prices" | "workers" | "layers">;

/** What loading a definition needs to know about a provider. */
export interface ProviderTraits {
  defaults: { model?: string; fallback_model?: string };
  /** False for a provider that runs no model: it needs a `command` instead of a prompt, and costs nothing. */
  isAgent: boolean;
  /** The entries of `tools` with which it searches the web. Absent if it cannot. */
  searchTools?: string[];
  /** Set if the user's config defines it. The other traits are those of the provider that it extends. */
  own?: OwnProvider;
  /** The CLI's own tools, for the warning about a misspelt one. */
  toolNames?: string[];
  /** Set if the user's extensions add tools, so that a name which is like none of those may be right. */
  hasExtensionTools?: boolean;
}

export type ProviderCatalog = Readonly<Record<string, ProviderTraits>>;
