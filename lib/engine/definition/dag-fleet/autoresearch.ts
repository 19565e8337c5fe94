import { existsSync } from "node:fs";
import { basename, join, relative, resolve } from "node:path";
import { statIfAny } from "../../../system/fs/files.ts";
import { isWithin, resolveLinks } from "../../../system/fs/paths.ts";
import { workTreeOf } from "../../../system/fs/work-tree.ts";
import { round } from "../../../system/text/format.ts";
import { listSome } from "../../../system/text/text.ts";
import type { Worker } from "../definition.ts";
import { FLEET_FILE } from "../parse/digest.ts";
import type { Section } from "../parse/section.ts";
import { absolutePath } from "../parse/settings.ts";
import { keySpanOf, type Node } from "../parse/tree.ts";
import { AUTORESEARCH_CONFIG_KEYS, BOUND_KEYS, PROBLEM_KEYS, SEARCH_KEYS } from "./keys.ts";
import { addNote, type Finish, lowestCap, nodeFor, type TranslationContext, takeKeys, takeSection } from "./nodes.ts";
import { looksLikeSubject } from "./source-files.ts";

const DEFAULT_ROUNDS = 50;
const DEFAULT_CAP_USD = 1;
const DEFAULT_PLATEAU = 3;

/** The `problem` section, and the place at which to show what it lacks. */
type ProblemSection = Section<typeof PROBLEM_KEYS> & { at: Node };

/** Gives an autoresearch fleet its one worker, which has `optimize`. */
export function translateAutoresearch(top: Node, type: Node, context: TranslationContext): Finish {
  const { root, problems } = context;
  const { config, workers, problem: section } = Object.fromEntries(top.members ?? []);
  const at = section ? nodeFor({}, keySpanOf(section)) : type;
  const problem = { ...takeSection(top, "problem", PROBLEM_KEYS, problems), at };
  const search = takeSection(top, "search", SEARCH_KEYS, problems).values;
  const bounds = {
    ...takeKeys(config, "config", AUTORESEARCH_CONFIG_KEYS, problems).values,
    ...takeSection(top, "stop_when", BOUND_KEYS, problems).values,
  };
  const { max_iterations: max_rounds = DEFAULT_ROUNDS, budget_per_iter = DEFAULT_CAP_USD, cost_cap_usd } = bounds;
  const { eval_command: score, metric_direction: direction = "minimize", metric_regex, workdir = "." } = problem.values;

  if (workers && workers.literal !== null && workers.items?.length !== 0)
    problems.errors.push({ at: keySpanOf(workers), message: 'an autoresearch fleet has no "workers"' });
  if (!problem.nodes.eval_command) {
    const hint = 'as in "problem": {"eval_command": "python3 eval.py"}';
    problems.errors.push({ at, message: 'an autoresearch fleet needs an "eval_command" in "problem"', hint });
  }
  const inherits = (name: string): boolean => config?.members?.has(name) === true;
  const worker = {
    id: "autoresearch",
    task: `${direction === "minimize" ? "Lower" : "Raise"} the score of ${score}`,
    type: inherits("type") ? undefined : "code-run",
    isolation: inherits("isolation") ? undefined : "worktree",
    declare_outcome: inherits("declare_outcome") ? undefined : false,
    cwd: inherits("cwd") && !problem.values.workdir ? undefined : absolutePath(root, workdir),
    optimize: score && { score, direction, pattern: metric_regex, max_rounds },
  };
  top.members?.set("workers", nodeFor([worker], at));

  return ([entry]) => {
    if (!entry) return;
    const { worker } = entry;
    const ownCap = inherits("max_budget_usd") ? worker.max_budget_usd : 0;
    worker.max_budget_usd = lowestCap(round(budget_per_iter * max_rounds), cost_cap_usd, ownCap);
    const repo = findRepository(worker, problem, context);
    worker.prompt_file = findProgram(worker, problem, context);
    const results = findResultsFile(worker, problem, context);
    worker.experiments = {
      round_budget_usd: budget_per_iter,
      round_turns: worker.max_turns,
      results_file: results,
      search_after: search.enabled === false ? null : (search.plateau_threshold ?? DEFAULT_PLATEAU),
      may_edit: repo ? editableFiles(worker, repo, problem, context) : [],
    };
    worker.max_turns *= max_rounds;
    if (repo && !inherits("copy_files")) worker.copy_files = untrackedFiles(repo, worker.cwd, root, results);
    addNote(
      problems,
      at,
      "it works in a git worktree that starts at the last commit, not on your branch. " +
        `fleet measures each round, keeps or undoes it, and writes ${results}`,
    );
    if (score?.includes(worker.cwd))
      problems.warnings.push({
        at: problem.nodes.eval_command ?? at,
        message: `"eval_command" names ${worker.cwd}, which is your checkout and does not get the agent's changes`,
        hint: "name the files to measure by relative paths",
      });
    if (search.enabled !== false && !context.providers[worker.provider]?.searchTools)
      addNote(problems, at, `${worker.provider} has no web search, so it is not told to search after a plateau`);
  };
}

function findRepository(
  { cwd }: Worker,
  { nodes, at }: ProblemSection,
  { problems }: TranslationContext,
): string | undefined {
  const report = (message: string, hint: string): undefined =>
    void problems.errors.push({ at: nodes.workdir ?? at, message, hint });
  if (!existsSync(cwd) || !statIfAny(cwd)?.isDirectory())
    return report(`the "workdir" is not a folder: ${cwd}`, "a relative path starts at the fleet's folder");
  return (
    workTreeOf(resolveLinks(cwd)) ??
    report(
      `an autoresearch fleet works in a git worktree, and ${cwd} is in no git repository`,
      "run there: git init && git add -A && git commit -m Start",
    )
  );
}

function findProgram(
  { cwd }: Worker,
  { values, nodes, at }: ProblemSection,
  { root, problems }: TranslationContext,
): string | undefined {
  const places = [...new Set([cwd, root].map((folder) => absolutePath(folder, values.program_md ?? "program.md")))];
  const found = places.find((path) => existsSync(path));
  if (!found)
    problems.errors.push({ at: nodes.program_md ?? at, message: `there is no prompt at ${places.join(" or ")}` });
  return found;
}

function findResultsFile(
  { cwd, prompt_file }: Worker,
  { values, nodes, at }: ProblemSection,
  { root, problems }: TranslationContext,
): string {
  const path = absolutePath(cwd, values.results_file ?? "results.tsv");
  const isTaken = path === prompt_file || path === join(root, FLEET_FILE);
  if (isTaken || (existsSync(path) && !statIfAny(path)?.isFile()))
    problems.errors.push({ at: nodes.results_file ?? at, message: `the results cannot be written to ${path}` });
  return path;
}

/** Returns the files of `eval_command` that a round may change, from the top of the repository. */
function editableFiles(
  { cwd, target_files }: Worker,
  repo: string,
  { values, nodes, at }: ProblemSection,
  { problems }: TranslationContext,
): string[] {
  const fromTop = (path: string): string => relative(repo, resolve(resolveLinks(cwd), path));
  if (target_files.length > 0) return [];
  if (values.mutable_file) return [fromTop(values.mutable_file)];
  const words = values.eval_command?.match(/[^\s"'=;&|<>()]+/g) ?? [];
  const files = [
    ...new Set(words.filter((word) => looksLikeSubject(basename(word)) && existsSync(resolve(cwd, word)))),
  ];
  if (files.length > 0)
    addNote(
      problems,
      nodes.eval_command ?? at,
      `the agent may change ${listSome(files)}, and so how the score is printed. If it is meant to change another ` +
        'file, name that in "mutable_file"',
    );
  return files.map(fromTop);
}

/** The scripts ran in the checkout itself, where the command also found the data that git does not track. */
function untrackedFiles(repo: string, workdir: string, root: string, results: string): string[] {
  const globOf = (path: string): string => relative(repo, resolveLinks(path)).replace(/[\\*?[\]{}()!+@|]/g, "\\$&");
  const ofFleet = ["logs", "workers", "archive", FLEET_FILE].map((name) => join(root, name));
  const excluded = [results, ...ofFleet].filter((path) => isWithin(repo, resolveLinks(path)));
  return [globOf(workdir) || "**", ...excluded.map((path) => `!${globOf(path)}`)];
}
