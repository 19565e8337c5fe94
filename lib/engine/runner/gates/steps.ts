import { endTree } from "../../../system/process/process-tree.ts";
import { defuseMentions } from "../../../system/text/text.ts";
import type { Worker } from "../../definition/definition.ts";
import type { CommandResult, Facts } from "../../git/attempt-report.ts";
import { usingWorkspace } from "../../git/locks.ts";
import { failureIn, runCommands, type Shell, shellFor, workspaceVariables } from "../../git/shell.ts";
import type { Station } from "../../hosts/station.ts";
import type { Outcome } from "../../journal/events.ts";
import type { Step, Work } from "../../journal/work.ts";
import type { Agent } from "../attempt/agent.ts";
import { isolate } from "../attempt/isolation.ts";
import type { Place, Stage } from "../attempt/place.ts";
import type { Briefing } from "../attempt/prompt.ts";
import { STEP_MARKER, treeOf } from "../process/agent-process.ts";

/** An attempt with more to it than the agent: set up, run, commit, verify, merge. `facts` is filled in on the way. */
export async function workInSteps(agent: Agent, station: Station, worker: Worker, facts: Facts): Promise<Outcome> {
  const { assignment, journal, display, signal } = agent.setting;
  const { root, token } = assignment;
  const stage: Stage = {
    agent,
    station,
    worker,
    facts,
    lastFailure: lastFailureOf(agent),
    say: (line) => display.showLog(line),
    enter: (step: Step) => journal.append({ type: "step", worker: worker.id, token, step }),
  };
  // Whatever git and the operator's commands start inherits this, and so ends with the attempt.
  process.env[STEP_MARKER] = token;
  try {
    stage.enter("setup");
    if (worker.isolation === "none") return await carryOut(stage, sharedFolder(stage));
    return await usingWorkspace(root, worker.id, signal, () => isolate(stage, (place) => carryOut(stage, place)));
  } catch (error) {
    if (signal.aborted) return signal.reason;
    throw error;
  } finally {
    delete process.env[STEP_MARKER];
    await endTree(treeOf(token, null));
  }
}

function lastFailureOf({ setting: { assignment, attempt, journal }, runs }: Agent): Stage["lastFailure"] {
  if (attempt.followUp?.isFresh || runs > 0) return undefined;
  const phase = journal.read().workers.get(assignment.worker.id)?.attempts.at(-2)?.phase;
  return phase?.kind === "ended" && phase.outcome.status === "FAILED" ? phase.outcome : undefined;
}

/** Without isolation there is nothing to commit or merge. */
function sharedFolder({ worker }: Stage): Place {
  return {
    cwd: worker.cwd,
    briefing: { notes: [], news: [] },
    setUp: (run) => run(),
    keep: async () => undefined,
    trying: (action) => action(),
    deliver: async () => ({ status: "DONE" }),
  };
}

async function carryOut(stage: Stage, place: Place): Promise<Outcome> {
  const { agent, facts, enter, say, lastFailure } = stage;
  const { worker, shell } = settleIn(stage, place.cwd, place.work);
  const setupFailure = await place.setUp(async () => failureIn(await runCommands(shell, worker.setup)));
  if (setupFailure) return { status: "FAILED", reason: "setup", detail: setupFailure };

  const verify = async (on: "own" | "merged"): Promise<CommandResult[]> => {
    const results = await runCommands(shell, worker.verify);
    facts.verification = [
      ...(on === "merged" ? facts.verification : []),
      ...results.map((result) => ({ ...result, on })),
    ];
    return results;
  };

  const reminders = lastFailure?.reason === "verify" ? [reminderOf(lastFailure.detail)] : [];
  let briefing: Briefing = { ...place.briefing, news: [...place.briefing.news, ...reminders] };
  for (let retries = 0; ; ) {
    enter("agent");
    const outcome = await agent.converse(stage.station, worker, briefing);
    const obstacle = await place.keep(outcome);
    if (outcome.status !== "DONE") return outcome;
    if (obstacle) return obstacle;
    if (worker.verify.length === 0) break;

    enter("verify");
    const results = await place.trying(() => verify("own"));
    const failure = failureIn(results);
    // Mail that came meanwhile may change the work, so it is read before that is handed on.
    if (!failure && agent.mail().length === 0) break;
    if (failure && ++retries > worker.verify_retries) return { status: "FAILED", reason: "verify", detail: failure };
    if (failure) say(`The check failed, and goes back to the agent (${retries} of ${worker.verify_retries}).`);
    briefing = { ...briefing, news: results.filter(({ passed }) => !passed).map(feedbackOn) };
  }
  return place.deliver(async () => failureIn(await verify("merged")));
}

function settleIn(
  { agent, station, worker: given, say }: Stage,
  cwd: string,
  work: Work | undefined,
): { worker: Worker; shell: Shell } {
  const { assignment, signal } = agent.setting;
  const worker = { ...given, cwd, env: { ...given.env, ...(work && workspaceVariables(cwd, work)) } };
  return { worker, shell: shellFor(assignment.root, worker, work, { say, signal, execute: station.execute }) };
}

const FIX_IT = "Fix the cause. Do not weaken, skip or delete a check to make it pass.";

const reminderOf = (detail: string): string =>
  `The last attempt at this task failed its check: ${defuseMentions(detail)}\n\n${FIX_IT}`;

const feedbackOn = ({ command, exit_code, output }: CommandResult): string =>
  [
    `Your work was checked with \`${command}\`, which failed with exit code ${exit_code}. The end of its output:`,
    defuseMentions(output),
    FIX_IT,
  ].join("\n\n");
