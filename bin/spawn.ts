import { readFileSync } from "node:fs";
import { InvalidArgumentError } from "commander";
import { type Checks, capWithReviewers } from "../lib/engine/control/checks.ts";
import { type SpawnRequest, spawn } from "../lib/engine/control/spawn.ts";
import { waitFor } from "../lib/engine/control/wait.ts";
import type { Worker } from "../lib/engine/definition/definition.ts";
import { decode } from "../lib/engine/definition/parse/encoding.ts";
import { Fleet } from "../lib/engine/fleet.ts";
import { describeFinding } from "../lib/engine/journal/findings.ts";
import { callingWorker } from "../lib/engine/state-dir/calling-worker.ts";
import { fleetArgumentFor, locateFleet } from "../lib/engine/state-dir/names.ts";
import { costWithReviewers, resultOf } from "../lib/engine/status/result.ts";
import type { FleetSnapshot } from "../lib/engine/status/snapshot.ts";
import { caller } from "../lib/interfaces/cli/caller.ts";
import { withCheckOptions } from "../lib/interfaces/cli/check-options.ts";
import { printJson, remark, say } from "../lib/interfaces/cli/output.ts";
import { command, dollars, type JsonOption, run, several, wholeNumber } from "../lib/interfaces/cli/program.ts";
import { withReason } from "../lib/interfaces/render/colors.ts";
import { badInput, EXIT, messageOf } from "../lib/system/errors.ts";
import { namesStdin, readStdin } from "../lib/system/process/stdin.ts";
import { formatCap, formatCost } from "../lib/system/text/format.ts";
import { listSome, oneLine, shellQuote } from "../lib/system/text/text.ts";

type Options = JsonOption &
  Checks &
  Pick<
    SpawnRequest,
    "id" | "agent" | "preset" | "type" | "maxTurns" | "priority" | "dependsOn" | "host" | "repo" | "workspace" | "hold"
  > & {
    promptFile?: string;
    fleet?: string;
    budget?: number;
    env?: Record<string, string>;
    branch?: string;
    wait?: boolean;
  };

/** The flag that sets each key of the new worker. */
const FLAGS = {
  id: "--id",
  provider: "--agent",
  model: "the model in --agent",
  preset: "--preset",
  type: "--type",
  max_budget_usd: "--budget",
  max_turns: "--max-turns",
  priority: "--priority",
  depends_on: "--depends-on",
  host: "--host",
  env_names: "--env",
  repo: "--repo",
  base_branch: "--branch",
  cwd: "--workspace",
  verify: "--verify",
  review: "--review",
};

run(
  withCheckOptions(command("spawn"))
    .argument("[task]", "what the worker is to do")
    .option("--prompt-file <file>", "read the task from a file; - is stdin")
    .option("--fleet <fleet>", "add to this fleet instead of the repository's standing one")
    .option("--id <id>", "default: the first words of the task")
    .option("--agent <provider[/model]>", "such as codex or claude/opus")
    .option("--preset <name>", "a bundle of settings")
    .option("--type <type>", "default: code-run")
    .option("--budget <dollars>", "its cap; default: 5", dollars)
    .option("--max-turns <count>", "its limit of turns", wholeNumber)
    .option("--priority <number>", "0 goes first", wholeNumber)
    .option("--depends-on <id>", "start after this worker (repeatable)", several)
    .option("--host <name>", "run on this host, or on the first of several with a free slot (repeatable)", several)
    .option("--env <K=V>", "a variable for it alone; only the name is stored (repeatable)", variable)
    .option("--repo <path or URL>", "default: the repository that you are in")
    .option("--branch <base>", "where its branch starts; default: the current branch")
    .option("--workspace <folder>", "work in this folder as it is, with no worktree")
    .option("--hold", "do not start it until `fleet start`")
    .option("--wait", "stay until it has settled, and print its result")
    .option("--json", "print JSON")
    .action(async (task: string | undefined, options: Options) => {
      const { promptFile, fleet: named, budget, env, branch, wait, json } = options;
      const request = {
        ...options,
        budgetUsd: budget,
        variables: env,
        baseBranch: branch,
        isAwaited: wait,
        keyNames: FLAGS,
        cwd: process.cwd(),
      };
      const prompt = promptOf(task, promptFile);
      const target = named === undefined ? undefined : new Fleet(locateFleet(named));
      const { fleet, worker: added } = await spawn(caller, { ...request, prompt, fleet: target });
      const { root } = fleet;
      const { id } = added;
      if (wait) remark(`Spawned ${id}; waiting for it.`);
      const snapshot = wait ? await waitForWorker(fleet, id) : await fleet.snapshot();
      const { worker, result, files_changed } = resultOf(snapshot, id);
      const { status, reason, detail, branch: own, findings } = worker;
      const { cost, cost_estimated } = costWithReviewers(snapshot, id);
      if (wait && status !== "DONE") process.exitCode = EXIT.failed;

      if (json)
        return printJson({
          fleet: root,
          id,
          status,
          reason,
          ...(wait && { detail, result, cost, files_changed, branch: own, findings }),
        });
      if (!wait) {
        return say(
          `Spawned ${id}, ${describeCap(added)}: ${withReason(worker)}.`,
          `  fleet status ${fleetArgumentFor(root, snapshot.definition.name)}`,
        );
      }
      if (result) say(result);
      remark(`${id} is ${withReason(worker)}, at ${formatCost(cost, cost_estimated)}: ${detail}`);
      if (files_changed.length > 0) remark(`Changed: ${listSome(files_changed, 20)}`);
      for (const finding of findings) remark(`Finding: ${oneLine(describeFinding(finding), 1000)}`);
      if (reason === "question") remark(howToAnswer(snapshot, id));
    }),
);

function describeCap(worker: Worker): string {
  const own = worker.max_budget_usd > 0 ? `capped at ${formatCap(worker.max_budget_usd)}` : "with no cap";
  if (!worker.review || worker.max_budget_usd === 0) return own;
  const total = capWithReviewers(worker);
  return `${own}, ${total === null ? "and its review has no cap" : `or ${formatCap(total)} with its review`}`;
}

/** A worker's message starts no attempt, so a parent cannot answer its child. */
function howToAnswer({ root, definition }: FleetSnapshot, id: string): string {
  if (callingWorker())
    return "Only the operator can answer it. To go on, spawn a new worker with the answer in its task.";
  return `Answer it: fleet message ${fleetArgumentFor(root, definition.name)} ${shellQuote(id)} "<your answer>"`;
}

/** Waits for the worker. It prints each reason for being BLOCKED once, since some last until the operator acts. */
async function waitForWorker(fleet: Fleet, id: string): Promise<FleetSnapshot> {
  const printed = new Set<string>();
  const { snapshot } = await waitFor(fleet, { ids: [id] }, (latest) => {
    const wait = latest.plan.waits.get(id);
    if (wait?.status !== "BLOCKED" || printed.has(wait.cause)) return;
    printed.add(wait.cause);
    remark(`Waiting: ${id} is BLOCKED ${wait.cause}: ${resultOf(latest, id).worker.detail}`);
  });
  return snapshot;
}

function promptOf(task: string | undefined, file: string | undefined): string {
  if ((task === undefined) === (file === undefined))
    throw badInput("give the task either as an argument or with --prompt-file.");
  if (file === undefined) return task ?? "";
  try {
    const text = decode(namesStdin(file) ? readStdin() : readFileSync(file));
    if (typeof text !== "string") throw new Error(`it ${text.unusable}`);
    return text;
  } catch (error) {
    throw badInput(`--prompt-file ${file} cannot be used: ${messageOf(error)}`);
  }
}

/** A name alone takes its value from the environment, which keeps it out of the command line. */
function variable(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value = process.env[name ?? ""]] = /^([A-Za-z_]\w*)(?:=(.*))?$/s.exec(text) ?? [];
  if (!name || value === undefined)
    throw new InvalidArgumentError("Expected NAME=value, or the name of a variable that is set.");
  return { ...earlier, [name]: value };
}
