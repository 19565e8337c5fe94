import type { Command } from "commander";
import type { Checks } from "../../../engine/control/index.ts";
import { DEFAULT_BUDGET_USD, waitFor } from "../../../engine/control/index.ts";
import { Fleet } from "../../../engine/fleet.ts";
import { withCheckOptions } from "../../../interfaces/cli/check-options.ts";
import { remark } from "../../../interfaces/cli/output.ts";
import { dollars, wholeNumber } from "../../../interfaces/cli/program.ts";
import { alignRows } from "../../../interfaces/render/columns.ts";
import { badInput, EXIT } from "../../../system/errors.ts";
import { formatCap } from "../../../system/text/format.ts";
import { plural, shellQuote } from "../../../system/text/text.ts";
import { whyDailyCapBlocks } from "../run/daily-cap.ts";
import type { Selection } from "../run/pick.ts";
import { heldNotes, runBacklog } from "../run/start.ts";
import { backlogStatus } from "../status.ts";
import { itemNamed } from "../tasks.ts";
import { forAllRepositories, type RepositoryOptions, repositoryFilter, show, subcommand } from "./options.ts";
import { repositoryName } from "./views.ts";

const DEFAULT_COUNT = 3;

export interface RunOptions extends RepositoryOptions {
  agent?: string;
  budget?: number;
  dryRun?: boolean;
  wait?: boolean;
}

export const withRunOptions = (command: Command): Command =>
  command
    .option("--agent <provider[/model]>", "such as codex or claude/haiku")
    .option("--budget <dollars>", `the cap for each worker; default: ${DEFAULT_BUDGET_USD}`, dollars)
    .option("--dry-run", "show what would run, and start nothing")
    .option("--wait", "wait for the run, and print its summary");

export function addRunCommand(backlog: Command): void {
  const run = forAllRepositories(subcommand(backlog, "run [ids...]", "Run the top tasks, then goals, as one fleet"));
  withCheckOptions(withRunOptions(run))
    .option("--count <number>", `the most items to take; default: ${DEFAULT_COUNT}`, wholeNumber)
    .action(async (named: string[], options: RunOptions & Checks & { count?: number }) => {
      const { verify, review, confine, count = named.length || DEFAULT_COUNT } = options;
      if (count === 0) throw badInput("--count must be 1 or more.");
      const { tasks, goals } = await backlogStatus(undefined, remark);
      for (const { id, state } of named.map((each) => itemNamed([...tasks, ...goals], each, "task or goal")))
        if (state !== "ready") remark(`note: ${id} is ${state}, and so is left out.`);
      const scope = { ids: named.length > 0 ? named : undefined, repository: await repositoryFilter(options) };
      await runAndShow({ tasks: count, goals: count, audits: 0, count, verify, review, confine, ...scope }, options);
    });
}

export async function runAndShow(selection: Selection, options: RunOptions): Promise<void> {
  const { agent, budget: budgetUsd = DEFAULT_BUDGET_USD, dryRun } = options;
  const started = await runBacklog({ ...selection, agent, budgetUsd, dryRun }, remark);
  const { root, taken, max_cost_usd = null, reviewers = [] } = started;
  if (taken.length === 0)
    return show(options, started, "Nothing in the backlog is ready to run.", ...heldNotes(started));
  const blocked = whyDailyCapBlocks(agent);
  if (blocked) remark(`note: ${blocked}, so the workers wait until it allows them.`);
  const reviewBlocked = !blocked && reviewers.map(whyDailyCapBlocks).find(Boolean);
  if (reviewBlocked) remark(`note: ${reviewBlocked}, so the reviewers wait until it allows them.`);
  const reviews = reviewers.length > 0 ? ", reviews included" : "";
  const most = max_cost_usd === null ? "with no cap" : `for at most ${formatCap(max_cost_usd)}${reviews}`;
  const lines = [
    `${root ? "Started" : "Would start"} ${plural(taken.length, "worker")}, ${most}:`,
    ...alignRows(taken.map(({ id, project, title }) => [`  ${id}`, repositoryName(project), title])),
    ...(root ? [`Follow it: fleet status ${shellQuote(root)}`] : []),
  ];
  if (!root || !options.wait) return show(options, started, ...lines);

  lines.forEach(remark);
  await waitFor(new Fleet(root));
  const run = (await backlogStatus(undefined, remark)).runs.find((each) => each.root === root);
  if (!run?.items.every(({ status }) => status === "DONE")) process.exitCode = EXIT.failed;
  show(options, { ...started, run }, run?.summary?.trimEnd() ?? "The run is not over.");
}
