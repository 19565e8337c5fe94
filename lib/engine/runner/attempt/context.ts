import type { SandboxOwner } from "../../confine/local.ts";
import { providerNameOf } from "../../definition/own-provider.ts";
import { type AttemptFacts, NO_FACTS } from "../../git/attempt-report.ts";
import type { Mail, Outcome, Product, Progress, Ruling, Submission } from "../../journal/events.ts";
import { describeFinding, type Finding, type FindingKind } from "../../journal/findings.ts";
import type { Journal } from "../../journal/journal.ts";
import { sumUsd } from "../../journal/spend.ts";
import { latestAttempt, type RunningAttempt, type WorkerRecord } from "../../journal/state.ts";
import type { Step } from "../../journal/work.ts";
import { ownCap } from "../../scheduler/capacity.ts";
import type { Digests } from "../../stale/inputs.ts";
import type { Ports } from "../../state-dir/ports.ts";
import { scratchDir } from "../../state-dir/user-dirs.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import { writeStatusFiles } from "../../status/status-files.ts";
import type { RunFault } from "../../streams/outcome.ts";
import type { Display } from "../display.ts";
import type { Inspection } from "../inspections/inspection.ts";
import type { Guard } from "../process/guard.ts";
import type { Assignment } from "./assignment.ts";
import { type Clock, startClock } from "./clock.ts";
import { type Reporter, startReporter } from "./reporter.ts";

/** What the runner's process provides to an attempt. */
export interface RunnerServices {
  /** Starts from the assignment's bookmark, so it is complete only for this worker. */
  readonly journal: Journal;
  readonly display: Display;
  /** The id of the runner's tmux pane. */
  readonly pane: string;
  /** Aborted when the operator kills the attempt. */
  readonly killSignal: AbortSignal;
}

/** Everything that the parts of one attempt share. The fields that are not readonly change as it goes on. */
export interface AttemptContext extends Readonly<Assignment>, RunnerServices {
  /** The attempt as it was when this runner took it. The journal has its current state. */
  readonly attempt: RunningAttempt;
  /** The attempt's private folder, which is removed when it ends. */
  readonly scratch: string;
  readonly clock: Clock;
  readonly reporter: Reporter;
  /** Aborted by a kill, the time limit or the loss of the host. Its reason is the outcome to end with. */
  readonly signal: AbortSignal;
  /** Aborts `signal`. Only the first call counts. */
  abort(outcome: Outcome): void;
  /** What git and the checks have found so far, for report.json. */
  readonly facts: AttemptFacts;
  /** The hosts that its sandbox was not allowed to reach. */
  readonly refusedHosts: Set<string>;
  /** Why the attempt waits, for each thing that it waits for. */
  readonly stalls: Record<"host" | "retry", string | null>;

  /** Kept current while the agent runs, so that no error can lose what was spent. */
  progress: Progress;
  finalMessage: string;
  /** Set once the work has passed `result_schema`. */
  result: Product["result"];
  /** The files that `inputs` names, as they were before the agent ran. */
  inputsBefore: Digests | undefined;
  /** Its ports, once they are reserved. */
  ports?: Ports;
  /** The ruling on its submitted work, until the steps have acted on it. */
  ruling: Ruling | undefined;
  /** Set once the work is ready for its judges. */
  submission: Submission | undefined;
  /** Whether an earlier runner has run the agent to its end, so that the gates come next. */
  hasAgentFinished: boolean;
  /** Whether `optimize` has had its last round, so that the agent does not run again. */
  isOutOfRounds: boolean;
  /** Set once the work has been measured. */
  score: number | undefined;
  /** How often the gates have sent the work back, since the agent was given its task or the comments of a review. */
  sendBacks: number;
  /** That of the latest run of the agent, or null if a signal ended it. */
  exitCode: number | null;
  /** How many results in a row were not valid. */
  badResults: number;
  /** Empty until `setup` has run. */
  inspections: Inspection[];
  /** What the inspections found after the agent's latest run. The findings in the diff are in `facts.review`. */
  inspected: Finding[];
  /** How many times this runner has started the agent CLI. */
  runs: number;
  /** How many of those starts were retries after a passing error. */
  retries: number;
  /** Set if the latest run of the agent ended by a fault of its provider. */
  fault: RunFault | undefined;
  /** The messages that the agent has read. A fallback that takes over needs them too. */
  deliveredMail: Mail[];
  step: Step;
  guard: Guard | undefined;
}

export function createContext(
  assignment: Assignment,
  attempt: RunningAttempt,
  services: RunnerServices,
): AttemptContext {
  const { root, fleetName, worker, token } = assignment;
  const spender = { fleet: fleetName, root, worker: worker.id, provider: providerNameOf(worker), token };
  const controller = new AbortController();
  const context: AttemptContext = {
    ...assignment,
    ...services,
    attempt,
    scratch: scratchDir(root, token),
    clock: startClock(worker.timeout_seconds * 1000, attempt.durationMs ?? 0),
    reporter: startReporter(services.journal, spender, attempt.progress, (progress) => showProgress(context, progress)),
    signal: controller.signal,
    abort: (outcome) => controller.abort(outcome),
    facts: structuredClone(NO_FACTS),
    refusedHosts: new Set(),
    stalls: { host: null, retry: null },
    progress: attempt.progress,
    finalMessage: "",
    result: undefined,
    inputsBefore: undefined,
    ruling: attempt.ruling,
    submission: undefined,
    hasAgentFinished: false,
    isOutOfRounds: false,
    score: undefined,
    sendBacks: 0,
    exitCode: null,
    badResults: 0,
    inspections: [],
    inspected: [],
    runs: 0,
    retries: 0,
    fault: undefined,
    deliveredMail: [],
    step: attempt.phase.step,
    guard: undefined,
  };
  return context;
}

/** Returns the findings in the diff and those of the inspections. */
export function allFindings(context: AttemptContext): Finding[] {
  const found = [...context.facts.review, ...context.inspected, ...[...context.refusedHosts].map(refusalOfHost)];
  const earlier = context.attempt.submission?.findings.filter(({ kind }) => FOUND_IN_STREAM.includes(kind)) ?? [];
  const isNew = (finding: Finding): boolean =>
    !found.some((each) => describeFinding(each) === describeFinding(finding));
  return [...found, ...earlier.filter(isNew), ...findingsTakenOver(context)];
}

const refusalOfHost = (host: string): Finding => ({
  kind: "refused",
  file: "",
  detail: `a connection to ${host} was refused. To allow it, add it to the "network" list of "confine"`,
});

const MAX_REFUSED_HOSTS = 100;

export const sandboxOwnerOf = ({ scratch, socket, refusedHosts, display }: AttemptContext): SandboxOwner => ({
  scratch,
  socket,
  onRefusedHost(host) {
    if (refusedHosts.has(host) || refusedHosts.size >= MAX_REFUSED_HOSTS) return;
    refusedHosts.add(host);
    display.showLog(`A connection to ${host} was refused.`);
  },
});

/** These come from watching the agent, so the runner of a later round cannot find them again. */
const FOUND_IN_STREAM: FindingKind[] = [
  "outside-workspace",
  "refused",
  "unfinished-command",
  "model-fallback",
  "bad-usage",
];

/** What the agent before a fallback changed outside the workspace is in neither the diff nor this attempt's stream. */
function findingsTakenOver(context: AttemptContext): Finding[] {
  const phase = context.attempt.followUp?.takeover && currentRecord(context)?.attempts.at(-2)?.phase;
  return phase?.kind === "ended" ? (phase.findings ?? []).filter(({ kind }) => kind === "outside-workspace") : [];
}

/** Returns the worker's record as the journal has it now. */
export const currentRecord = ({ journal, worker }: AttemptContext): WorkerRecord | undefined =>
  journal.read().workers.get(worker.id);

/** Returns the attempt's cap, or 0 for none. It shrinks when the agent gives a part to a worker that it spawns. */
export const attemptCapUsd = ({ journal, worker, attempt }: AttemptContext): number =>
  ownCap(latestAttempt(journal.read(), worker.id) ?? attempt);

/** Returns the spend of the attempt at which its agent is stopped, or 0 for none. A round may have a cap of its own. */
export function currentCapUsd(context: AttemptContext): number {
  const { journal, worker } = context;
  const capUsd = attemptCapUsd(context);
  if (!worker.experiments?.round_budget_usd) return capUsd;
  const earlier = sumUsd(latestAttempt(journal.read(), worker.id)?.spentInEarlierRounds ?? null);
  return Math.min(capUsd || Number.POSITIVE_INFINITY, earlier + worker.experiments.round_budget_usd);
}

/** Returns how the worker's previous attempt failed, unless this one starts over or has already run its agent. */
export function previousFailure(context: AttemptContext): Extract<Outcome, { status: "FAILED" }> | undefined {
  const attempts = currentRecord(context)?.attempts ?? [];
  // A fallback goes on with the job that the attempt before it was given.
  const first = attempts.findLastIndex(({ followUp }) => !followUp?.takeover);
  if (attempts[first]?.followUp?.isFresh || context.runs > 0 || context.attempt.submission) return undefined;
  const phase = attempts[first - 1]?.phase;
  return phase?.kind === "ended" && phase.outcome.status === "FAILED" ? phase.outcome : undefined;
}

/** Records in the journal which step the attempt is at, if that has changed. */
export function enterStep(context: AttemptContext, step: Step): void {
  const { journal, worker, token } = context;
  if (step !== context.step) journal.append({ type: "step", worker: worker.id, token, step });
  context.step = step;
}

/** Stops the attempt's clock and records why it waits. With null, it goes on, unless it also waits for something else. */
export function recordStall(context: AttemptContext, cause: keyof AttemptContext["stalls"], text: string | null): void {
  const { journal, worker, token, clock, display, stalls } = context;
  if (stalls[cause] === text) return;
  stalls[cause] = text;
  const why = stalls.host ?? stalls.retry;
  if (why === null) clock.resume();
  else clock.pause();
  display.showLog(why ?? "going on");
  warnOnFailure(`record whether ${worker.id} waits`, () =>
    journal.append({ type: "stalled", worker: worker.id, token, why }),
  );
}

function showProgress(context: AttemptContext, progress: Progress): void {
  const { root, worker, display } = context;
  warnOnFailure(`show the progress of ${worker.id}`, () => {
    display.showCost(progress, attemptCapUsd(context));
    writeStatusFiles(root, worker.id, currentRecord(context));
  });
}
