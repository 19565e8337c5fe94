// The keys that only the looping fleets of the dag-fleet scripts have.

import { pattern, score } from "../schema/judging-values.ts";
import { key } from "../schema/key.ts";
import { choice, dollars, flag, line, unlessBlank, wholeNumber } from "../schema/values.ts";

const critical = { critical: true };
const path = unlessBlank(line);

/** These may be in `stop_when` or in `config`. */
export const BOUND_KEYS = {
  max_iterations: key(wholeNumber(1), null, "The most rounds.", critical),
  cost_cap_usd: key(dollars, null, "The cap for all rounds; 0 is off.", critical),
};

export const ITERATIVE_STOP_KEYS = {
  ...BOUND_KEYS,
  reviewer_lgtm_count: key(wholeNumber(1), null, "How many approvals in a row end the loop.", critical),
};

export const ITERATIVE_CAP_KEYS = {
  max_budget_per_iter: key(dollars, null, "A worker's cap for each round.", critical),
};

export const ITERATIVE_WORKER_KEYS = {
  ...ITERATIVE_CAP_KEYS,
  role: key(unlessBlank(line), null, "reviewer makes it the judge of the loop."),
};

export const AUTORESEARCH_CONFIG_KEYS = {
  ...BOUND_KEYS,
  budget_per_iter: key(dollars, null, "The cap for each round.", critical),
};

export const PROBLEM_KEYS = {
  eval_command: key(score, null, "The command that prints the score.", critical),
  workdir: key(path, null, "The folder to work on.", critical),
  metric_regex: key(unlessBlank(pattern), null, "Finds the score in the output.", critical),
  metric_direction: key(choice(["minimize", "maximize"]), null, "Which scores are better.", critical),
  program_md: key(path, null, "The file that has the prompt.", critical),
  results_file: key(path, null, "The file that gets a row for each round."),
  mutable_file: key(path, null, "The file that the agent is meant to change."),
};

export const SEARCH_KEYS = {
  enabled: key(flag, null, "Whether the agent searches the web when it makes no progress.", critical),
  plateau_threshold: key(wholeNumber(0), null, "After how many rounds without a gain it does."),
};
