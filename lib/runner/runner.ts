import { writeFileSync } from "node:fs";
import { book, type Spender } from "../budget/ledger.ts";
import { priceList } from "../budget/prices.ts";
import type { Outcome } from "../journal/events.ts";
import { Journal } from "../journal/journal.ts";
import { workerPaths } from "../journal/layout.ts";
import { sumUsd } from "../journal/spend.ts";
import { type FleetState, isRunning, latestAttempt, type RunningAttempt } from "../journal/state.ts";
import { providerNamed } from "../providers/index.ts";
import { requestFor } from "../providers/request.ts";
import { costLines, footerLines, headerLines } from "../render/transcript.ts";
import { EPSILON_USD, leftOfCap } from "../schedule/capacity.ts";
import { writeDerivedFiles } from "../status/derived-files.ts";
import { failed } from "../streams/outcome.ts";
import { bestEffort, describeFailure, remove } from "../system/files.ts";
import { round } from "../system/format.ts";
import { monotonicMs } from "../system/process.ts";
import { closePane } from "../tmux/session.ts";
import { startAgent } from "./agent-process.ts";
import type { Assignment } from "./assignment.ts";
import { type Conclusion, conclude } from "./conclude.ts";
import { type Guard, postGuard } from "./guard.ts";
import { leavesCapToCli, overBudget } from "./limits.ts";
import { Pane } from "./pane.ts";
import { makePipes } from "./pipes.ts";
import { promptFor } from "./prompt.ts";
import { openRecorder } from "./recorder.ts";
import { type Reporter, startReporter } from "./reporter.ts";
import { holdReserve } from "./reserve.ts";
import { Run, type RunEnd } from "./run.ts";
import { runContext } from "./run-context.ts";
import { sideOffsetOf } from "./side-file.ts";
import { resumeTime } from "./suspension.ts";

/** Owns one attempt, from the supervisor's word that it has started to the record of its end. */
export class Runner {
  readonly #journal: Journal;
  readonly #pane: Pane;
  readonly #spender: Spender;
  #guard: Guard | undefined;
  #reporter: Reporter | undefined;
  #run: Run | undefined;
  #isKilled = false;

  constructor(
    readonly assignment: Assignment,
    readonly scratch: string,
  ) {
    const { root, bookmark, worker, fleetName, token } = assignment;
    this.#journal = new Journal(root, bookmark);
    this.#pane = new Pane(!providerNamed(worker.provider).parse);
    this.#spender = { fleet: fleetName, root, worker: worker.id, provider: worker.provider, token };
  }

  kill(): void {
    this.#isKilled = true;
    this.#run?.stop({ status: "KILLED" });
  }

  async work(ownPane: string): Promise<void> {
    const attempt = await this.#claim();
    const outcome = attempt && (await this.#attempt(attempt));
    if (!attempt) remove(this.scratch);
    this.#pane.flush();
    this.#guard?.dismiss();
    if (!outcome || (outcome.status === "DONE" && !this.assignment.keepsPane))
      closePane(this.assignment.socket, ownPane);
  }

  /** The window is opened before the start is recorded. If the supervisor died in between, there is nothing to do. */
  async #claim(): Promise<RunningAttempt | undefined> {
    const claimIn = (state: FleetState): RunningAttempt | undefined => {
      const attempt = latestAttempt(state, this.assignment.worker.id);
      return isRunning(attempt) && attempt.token === this.assignment.token ? attempt : undefined;
    };
    return claimIn(this.#journal.read()) ?? this.#journal.decide(claimIn);
  }

  async #attempt(attempt: RunningAttempt): Promise<Outcome> {
    const { root, worker, token } = this.assignment;
    const began = monotonicMs();
    const { progress: before, durationMs: earlierMs } = attempt;
    this.#pane.show(...headerLines(worker, attempt, this.#pane.colors));

    let end: RunEnd;
    try {
      const refusal = this.#reasonNotToStart(attempt);
      end = refusal ? { outcome: refusal, progress: before, finalMessage: "" } : await this.#runAgent(attempt);
    } catch (error) {
      // With an agent under way, the reaper is the one to clean up.
      if (this.#run) throw error;
      end = { outcome: failed("setup", describeFailure(error)), progress: before, finalMessage: "" };
    }

    const { progress } = end;
    const outcome = this.#saveResult(end);
    const durationMs = Math.round((earlierMs ?? 0) + monotonicMs() - began);
    const booked = this.#reporter?.close() ?? before.spend ?? [];
    bestEffort(() => book(this.#spender, progress.spend ?? [], booked));
    await conclude(this.#journal, {
      worker: worker.id,
      token,
      wakesSupervisor: true,
      conclusion: (current) => this.#conclusion(current, { worker: worker.id, token, progress, durationMs, outcome }),
      onDiskFull: () =>
        this.#pane.show(`The disk that holds ${root} is full. Free some space, and this attempt will end.`),
    });
    this.#pane.show(...footerLines(latestAttempt(this.#journal.read(), worker.id) ?? attempt, this.#pane.colors));
    return outcome;
  }

  #reasonNotToStart(attempt: RunningAttempt): Outcome | undefined {
    if (this.#isKilled || attempt.phase.isKillRequested) return { status: "KILLED" };
    if (attempt.capUsd === 0 || leftOfCap(attempt) > EPSILON_USD) return undefined;
    return failed("budget", overBudget(attempt.capUsd, sumUsd(attempt.progress.spend)).detail);
  }

  async #runAgent(attempt: RunningAttempt): Promise<RunEnd> {
    const { root, worker, token, prices } = this.assignment;
    const [journal, pane, own] = [this.#journal, this.#pane, { worker: worker.id, token }];
    const provider = providerNamed(worker.provider);
    const { progress: before, capUsd } = attempt;
    const { conversation } = before;

    holdReserve(root, token);
    const prompt = promptFor(this.assignment, attempt);
    const request = requestFor(root, worker, {
      scratchDir: this.scratch,
      budgetUsd: leavesCapToCli(worker, priceList(prices, worker.model)) ? round(leftOfCap(attempt)) : 0,
      conversation,
    });
    const invocation = provider.invocation(request);
    const recorder = openRecorder(workerPaths(root, worker.id));
    recorder.startOnNewLine();
    const sideOffset = sideOffsetOf(provider.sideFile, conversation, request.env);

    const pipes = makePipes(this.scratch);
    this.#guard = postGuard(this.scratch, pipes);
    journal.append(
      { type: "guarded", ...own, guard: this.#guard.id },
      { type: "run-began", ...own, streamOffset: recorder.offset, sideOffset },
    );
    const agent = await startAgent({ request, invocation, prompt, token, pipes });
    bestEffort(() => journal.append({ type: "spawned", ...own, agent: agent.id }));

    const attempts = journal.read().workers.get(worker.id)?.attempts ?? [];
    let shownCost: string | undefined;
    this.#reporter = startReporter(journal, this.#spender, before, (progress) => {
      const lines = costLines(progress, capUsd, pane.colors);
      if (lines[0] !== shownCost) pane.show(...lines);
      shownCost = lines[0];
      bestEffort(() => writeDerivedFiles(root, worker.id, journal.read().workers.get(worker.id)));
    });
    this.#run = new Run({
      ...{ worker, provider, capUsd, agent, pipes, recorder, pane },
      timeLeftMs: worker.timeout_seconds > 0 ? worker.timeout_seconds * 1000 - (attempt.durationMs ?? 0) : null,
      context: runContext(attempts, before, prices, worker.model),
      side: provider.sideFile && { sideFile: provider.sideFile, env: request.env, offset: sideOffset },
      onProgress: this.#reporter.report,
    });
    if (this.#isKilled) this.kill();
    return this.#run.end();
  }

  /** Dependents are pointed at result.md, so a worker whose message could not be saved is not DONE. */
  #saveResult({ outcome, finalMessage }: RunEnd): Outcome {
    const { root, worker } = this.assignment;
    try {
      if (finalMessage) writeFileSync(workerPaths(root, worker.id).result, finalMessage.replace(/\n?$/, "\n"));
      return outcome;
    } catch (error) {
      return outcome.status === "DONE"
        ? failed("crashed", `its result could not be saved: ${describeFailure(error)}`)
        : outcome;
    }
  }

  #conclusion(
    attempt: RunningAttempt,
    end: Omit<Conclusion & { type: "ended"; durationMs: number }, "type">,
  ): Conclusion {
    const { outcome, ...rest } = end;
    const waits = this.assignment.worker.on_usage_limit === "wait";
    if (!waits || outcome.status !== "FAILED" || outcome.reason !== "usage-limit") return { type: "ended", ...end };
    if (attempt.phase.isKillRequested) return { type: "ended", ...rest, outcome: { status: "KILLED" } };
    return {
      type: "suspended",
      ...rest,
      detail: outcome.detail,
      until: resumeTime(outcome, attempt.suspensions, Date.now()),
    };
  }
}
