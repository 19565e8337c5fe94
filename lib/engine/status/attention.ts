import { listSome, oneLine, shellQuote } from "../../system/text/text.ts";
import { usesRounds } from "../definition/judges.ts";
import { workerNamed } from "../definition/worker-named.ts";
import type { FindingKind } from "../journal/findings.ts";
import { describeFinding, needsOperator } from "../journal/findings.ts";
import { untrackCommand } from "../journal/ignore-files.ts";
import { fleetPaths } from "../journal/layout.ts";
import { chargesOf, findingsOf, latestAttempt, openSubmission, runningAttempts } from "../journal/state.ts";
import { hasWork } from "../scheduler/plan.ts";
import { isSettledWait } from "../scheduler/waits.ts";
import { fleetArgumentFor } from "../state-dir/names.ts";
import { readSyncFailures } from "../state-dir/synced.ts";
import { warnOnFailure } from "../state-dir/warnings.ts";
import { CONTINUABLE_REASONS, hasSucceeded } from "./constants.ts";
import { describeQuestion } from "./ended.ts";
import { isAnsweredForByAnother } from "./judged.ts";
import { type SharedTrouble, sharedTroubles } from "./member-attention.ts";
import { blockagesIn, describeBlockage } from "./outages.ts";
import type { Attention } from "./schemas/fleet.ts";
import type { WorkerStatus } from "./schemas/worker.ts";
import type { FleetSnapshot } from "./snapshot.ts";

/** Returns a command for this fleet, as the operator would type it. */
type Suggest = (name: string, ...rest: string[]) => string;

export function attentionFor(snapshot: FleetSnapshot, workers: WorkerStatus[]): Attention[] {
  let fleetArgument: string | undefined;
  const suggest: Suggest = (name, ...rest) => {
    fleetArgument ??= fleetArgumentFor(snapshot.root, snapshot.definition.name);
    return ["fleet", name, fleetArgument, ...rest.map(shellQuote)].join(" ");
  };
  const stale = new Set(workers.filter((worker) => worker.stale).map(({ id }) => id));
  const blockages = blockagesIn(snapshot);
  const failedByOutage = new Set(blockages.flatMap(({ failed }) => failed));
  const answeredFor = answeredForIn(snapshot);
  const shared = sharedTroubles(workers.filter(({ id }) => !failedByOutage.has(id) && !answeredFor.has(id)));
  const covered = new Set([
    ...failedByOutage,
    ...answeredFor,
    ...shared.flatMap(({ members }) => members.map(({ id }) => id)),
    ...workers.flatMap((worker) => (worker.stale && worker.group) || []),
  ]);
  const aboutMembers = ({ group, kind, text }: SharedTrouble): Item => [
    text,
    kind === "stale" ? suggest("launch", "--stale") : suggest("relaunch-worker", group),
  ];
  const aboutWorkers = workers.flatMap((worker) =>
    [
      ...shared.filter(({ group }) => group === worker.id).map(aboutMembers),
      !covered.has(worker.id) && (aboutRounds(worker, snapshot, suggest) ?? aboutWorker(worker, stale, suggest)),
      aboutFindings(worker, snapshot, suggest),
    ].flatMap((item) =>
      item ? { worker: worker.id, text: `${worker.id} ${item[0]}`, command: item[1], ...item[2] } : [],
    ),
  );
  // `launch` also reruns the workers that failed, but is refused while others run.
  const goOn = snapshot.plan.isSettled && onlyOutagesFailed(workers, failedByOutage) ? "launch" : "resume";
  const aboutOutages = blockages.map((blockage): Item => [describeBlockage(blockage), suggest(goOn)]);
  const general = [
    ...aboutOutages,
    ...aboutLedger(snapshot),
    ...aboutProgress(
      snapshot,
      workers.filter(({ id }) => !answeredFor.has(id)),
      suggest,
    ),
    ...aboutSettings(snapshot, workers, suggest),
  ];
  return [...aboutWorkers, ...general.map(([text, command]) => ({ worker: null, text, command }))];
}

type Item = [text: string, command: string | null, more?: Pick<Attention, "finding">];

/** Whether `launch` would rerun nothing but the workers that met an outage. */
const onlyOutagesFailed = (workers: WorkerStatus[], failedByOutage: Set<string>): boolean =>
  workers.every(
    ({ id, status, reason, ended_at }) =>
      hasSucceeded({ status }) || ended_at === null || reason === "members" || failedByOutage.has(id),
  );

/** Returns the workers whose trouble is in the item of another. Submitted work is only ever held through another. */
const answeredForIn = ({ definition, state }: FleetSnapshot): Set<string> =>
  new Set(
    definition.workers
      .filter((worker) => isAnsweredForByAnother(worker, state) || openSubmission(latestAttempt(state, worker.id)))
      .map(({ id }) => id),
  );

const COMMENTS_LENGTH = 400;

/** Returns the item for a trouble that only a worker with rounds can have, or that has another remedy there. */
function aboutRounds(worker: WorkerStatus, { definition }: FleetSnapshot, suggest: Suggest): Item | undefined {
  const { id, reason, detail, conversation } = worker;
  if (reason === "question" && worker.is_group)
    return [
      `${describeQuestion(worker)} To compare them: ${suggest("report")}`,
      `${suggest("accept")} "${id}.<number>"`,
    ];
  if (reason === "review") {
    const why = oneLine(detail, COMMENTS_LENGTH).replace(/\.$/, "");
    return [
      `failed (review): ${why}. Relaunch it for more rounds, or overrule that: ${suggest("accept", id)}`,
      suggest("relaunch-worker", id, ...(conversation ? ["--continue"] : [])),
    ];
  }
  // This goes on in the round that was cut off, where a relaunch would begin another.
  const goesOn = reason === "lost" && usesRounds(workerNamed(definition, id));
  return goesOn ? [`failed (lost): ${detail}`, suggest("resume", "--lost")] : undefined;
}

function aboutWorker(worker: WorkerStatus, stale: Set<string>, suggest: Suggest): Item | undefined {
  const { id, status, reason, detail } = worker;
  if (status === "STUCK") return [`is ${detail}; it may only be thinking`, suggest("view", id)];
  const { blocked_on, url = "" } = worker.pull_request ?? {};
  if (blocked_on && worker.step === "merge")
    return [
      `has a blocked pull request, which waits for ${oneLine(blocked_on)}`,
      `gh pr view --web ${shellQuote(url)}`,
    ];
  if (status === "KILLED") return ["was killed", suggest("relaunch-worker", id)];
  if (reason === "held") return ["is held", suggest("start", id)];
  if (reason === "question") return [describeQuestion(worker), `${suggest("message", id)} "<your answer>"`];
  if (reason === "gave-up") return [`gave up: ${detail}`, `${suggest("message", id)} "<how to go on>"`];
  // Its members have lines of their own.
  if (reason === "members") return undefined;
  if (status === "FAILED") {
    const canContinue = CONTINUABLE_REASONS.includes(reason) && worker.conversation;
    return [`failed (${reason}): ${detail}`, suggest("relaunch-worker", id, ...(canContinue ? ["--continue"] : []))];
  }
  if (!worker.stale) return undefined;
  if (worker.group !== null || !worker.stale_reason?.startsWith("it ran before"))
    return [`is ${detail}`, suggest("launch", "--stale")];
  const first = worker.depends_on.filter((dependency) => stale.has(dependency));
  return [
    first.length > 0 ? `is stale; rerun it after ${listSome(first)}` : `is ${detail}`,
    suggest("relaunch-worker", id),
  ];
}

/** The serious findings need the operator until the worker is accepted or runs again. */
function aboutFindings(
  { id, status, detail, branch }: WorkerStatus,
  { state }: FleetSnapshot,
  suggest: Suggest,
): Item | undefined {
  const record = state.workers.get(id);
  const serious = record?.override ? [] : findingsOf(record).filter(needsOperator);
  // A worker that `fail_on` has stopped shows that finding as its detail already.
  const [first, ...others] = serious.filter((finding) => !detail.includes(describeFinding(finding)));
  if (!first) return undefined;
  const more = others.length > 0 ? ` (and ${others.length} more in the report)` : "";
  const orAccept = status === "DONE" ? `. If that is fine: ${suggest("accept", id)}` : "";
  const isInDiff = branch !== null && (first.kind === "secret" || first.kind === "check-edited");
  const command = isInDiff
    ? suggest("diff", id)
    : RERUN_AFTER.includes(first.kind)
      ? suggest("relaunch-worker", id)
      : suggest("view", id);
  const described = oneLine(describeFinding(first), 600).replace(/\.$/, "");
  return [`has the finding ${described}${more}${orAccept}`, command, { finding: first.kind }];
}

/** After these findings the work is missing or in doubt, so the usual next step is to change the worker and run it again. */
const RERUN_AFTER: FindingKind[] = ["no-changes", "refused", "unfinished-command", "model-fallback"];

function aboutLedger({ plan }: FleetSnapshot): Item[] {
  for (const wait of plan.waits.values()) {
    if (wait.cause !== "daily-budget" || !wait.ledgerProblem) continue;
    return [[`Nothing starts under the daily cap, since ${oneLine(wait.ledgerProblem, 500)}`, "fleet doctor"]];
  }
  return [];
}

/** Returns whether work is left that no process is going to start. */
export function isStranded({ state, plan, isSupervised }: FleetSnapshot): boolean {
  if (plan.isSettled || isSupervised || runningAttempts(state).length > 0) return false;
  const awaitsOperator = state.isPaused || [...plan.waits.values()].some(({ cause }) => cause === "held");
  return !(awaitsOperator && state.isAtRest);
}

function aboutProgress(snapshot: FleetSnapshot, workers: WorkerStatus[], suggest: Suggest): Item[] {
  const { state, plan } = snapshot;
  const hasLost = workers.some(({ reason }) => reason === "lost");
  const resume = suggest.bind(null, "resume", ...(hasLost ? ["--lost"] : []));
  if (state.isPaused && !plan.isSettled) return [["The fleet is paused", resume()]];
  if (!isStranded(snapshot)) return hasLost && state.id !== null ? [["To rerun all that were lost", resume()]] : [];
  if (state.workers.size === 0) return [["The fleet was never launched", suggest("launch")]];
  if (state.isStopped) return [["The fleet was stopped", suggest("launch")]];
  const hasQueued =
    hasWork(plan) || [...plan.waits.values()].some((wait) => !isSettledWait(wait) && wait.cause !== "not-queued");
  if (!state.isAtRest && hasQueued) return [["The fleet has lost its processes", resume()]];
  return [["Some workers were not launched", suggest("launch")]];
}

function aboutSettings(
  { root, definition, state, fileDiffers }: FleetSnapshot,
  workers: WorkerStatus[],
  suggest: Suggest,
): Item[] {
  const items: Item[] = [];
  const unfunded = workers.filter(({ reason }) => reason === "fleet-budget").map(({ id }) => id);
  if (unfunded.length > 0) {
    items.push([
      `The fleet's budget blocks ${listSome(unfunded)}; raise max_budget_fleet in fleet.json`,
      suggest("resume"),
    ]);
  }
  if (fileDiffers)
    items.push(["fleet.json differs from the pinned definition, which holds until you apply it", suggest("resume")]);
  if (state.wasRestored) {
    const text =
      "The journal was rolled back or deleted, probably by git, and is restored. Results and logs may be old or missing";
    items.push([`${text}. To keep them out of git`, untrackCommand(root)]);
  }
  if (state.hookFailure) {
    items.push([
      `on_complete_hook failed: ${oneLine(state.hookFailure)}`,
      `cat ${shellQuote(fleetPaths(root).hookLog)}`,
    ]);
  }
  const behind = definition.config.sync
    ? warnOnFailure(`read the state of ticket sync of ${root}`, () => readSyncFailures(root))
    : [];
  if (behind?.[0]) {
    const refs = listSome(
      behind.map(([ref]) => ref),
      3,
    );
    items.push([`Sync is behind for ${refs}: ${behind[0][1]}`, suggest("resume")]);
  }
  const charges = chargesOf([...state.workers.values()].flatMap(({ attempts }) => attempts.slice(-1)));
  const unpriced = charges.filter(({ basis }) => basis === "unpriced").map(({ model }) => oneLine(model));
  if (unpriced.length > 0) {
    items.push([`No price is known for ${listSome(unpriced)}, so the cost is a high estimate`, suggest("prices")]);
  }
  return items;
}
