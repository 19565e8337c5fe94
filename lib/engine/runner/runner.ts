import { writeFileSync } from "node:fs";
import { bestEffort, describeFailure, remove } from "../../system/fs/files.ts";
import { endTree } from "../../system/process/process-tree.ts";
import type { Worker } from "../definition/definition.ts";
import { type Facts, NO_FACTS, writeAttemptReport } from "../git/attempt-report.ts";
import type { Station } from "../hosts/station.ts";
import type { Outcome } from "../journal/events.ts";
import { Journal } from "../journal/journal.ts";
import { workerPaths } from "../journal/layout.ts";
import { type FleetState, isRunning, latestAttempt, type RunningAttempt } from "../journal/state.ts";
import { variablesFor } from "../state-dir/environment.ts";
import { scratchDir } from "../state-dir/user-dirs.ts";
import { failed } from "../streams/outcome.ts";
import { Agent } from "./attempt/agent.ts";
import type { Assignment } from "./attempt/assignment.ts";
import { Clock } from "./attempt/clock.ts";
import { type Conclusion, conclude } from "./attempt/conclude.ts";
import { outOfTime } from "./attempt/limits.ts";
import { holdReserve } from "./attempt/reserve.ts";
import type { Display } from "./display.ts";
import { treeOf } from "./process/agent-process.ts";
import { type Guard, postGuard } from "./process/guard.ts";
import { localStation } from "./process/local-station.ts";
import { openPipes } from "./process/pipes.ts";
import { resumeTime } from "./process/suspension.ts";

/** Owns one attempt, from the supervisor's word that it has started to the record of its end. */
export class Runner {
  readonly journal: Journal;
  readonly scratch: string;
  readonly #display: Display;
  readonly #abort = new AbortController();
  readonly #facts: Facts = structuredClone(NO_FACTS);
  readonly #clock: Clock;
  #guard: Guard | undefined;
  #agent: Agent | undefined;
  #here: Station | undefined;
  #callOffTimeout: (() => void) | undefined;
  #stalledBy: string | null = null;
  #standsBy = false;

  constructor(
    readonly assignment: Assignment,
    readonly ownPane: string,
    display: Display,
  ) {
    this.scratch = scratchDir(assignment.root, assignment.token);
    this.journal = new Journal(assignment.root, assignment.bookmark);
    this.#clock = new Clock(assignment.worker.timeout_seconds * 1000);
    this.#display = display;
  }

  kill(): void {
    this.#abort.abort({ status: "KILLED" } satisfies Outcome);
    this.#agent?.kill();
  }

  /** Returns what is to become of the window. */
  async work(): Promise<"keep" | "close" | "stand-by"> {
    const attempt = await this.#claim();
    const outcome = attempt && (await this.#attempt(attempt));
    if (!attempt) remove(this.scratch);
    this.#display.flush();
    this.#guard?.dismiss();
    this.#callOffTimeout?.();
    if (this.#standsBy) return "stand-by";
    return outcome && (outcome.status !== "DONE" || this.assignment.keepsPane) ? "keep" : "close";
  }

  /** The window is opened before the start is recorded. If the supervisor died in between, there is nothing to do. */
  async #claim(): Promise<RunningAttempt | undefined> {
    const claimIn = (state: FleetState): RunningAttempt | undefined => {
      const attempt = latestAttempt(state, this.assignment.worker.id);
      return isRunning(attempt) && attempt.token === this.assignment.token ? attempt : undefined;
    };
    return claimIn(this.journal.read()) ?? this.journal.decide(claimIn);
  }

  async #attempt(attempt: RunningAttempt): Promise<Outcome> {
    const { root, worker, token } = this.assignment;
    this.#display.showHeader(attempt);
    this.#clock.add(attempt.durationMs ?? 0);
    if (attempt.phase.isKillRequested) this.kill();
    for (;;) {
      const outcome = this.#save(attempt, await this.#work(attempt));
      const isOver = await conclude(this.journal, {
        worker: worker.id,
        token,
        wakesSupervisor: true,
        // Mail that came at the last moment is still read before the worker counts as DONE.
        conclusion: (latest) =>
          outcome.status === "DONE" && this.#agent?.mail().length ? undefined : this.#conclusion(latest, outcome),
        onDiskFull: () =>
          this.#display.showAlert(`The disk that holds ${root} is full. Free some space, and this attempt will end.`),
      });
      if (!isOver) continue;
      this.#display.showFooter(latestAttempt(this.journal.read(), worker.id) ?? attempt);
      return outcome;
    }
  }

  async #work(attempt: RunningAttempt): Promise<Outcome> {
    const { root, worker: pinned, token } = this.assignment;
    const { signal } = this.#abort;
    let station: Station | undefined;
    let outcome: Outcome;
    try {
      const worker: Worker = { ...pinned, env: { ...pinned.env, ...variablesFor(root, pinned) } };
      this.#agent ??= this.#prepare(attempt);
      station = await this.#takeStation(worker);
      outcome =
        worker.isolation === "none" && worker.setup.length + worker.verify.length === 0
          ? await this.#agent.converse(station, worker, { notes: [], news: [] })
          : await (await import("./gates/steps.ts")).workInSteps(this.#agent, station, worker, this.#facts);
    } catch (error) {
      // Whatever went wrong here, no agent may go on without us.
      await endTree(treeOf(token, null));
      outcome = signal.aborted
        ? signal.reason
        : failed(this.#agent?.runs ? "crashed" : "setup", describeFailure(error));
    }
    return (await station?.close(outcome).catch(() => undefined)) ?? outcome;
  }

  #prepare(attempt: RunningAttempt): Agent {
    const { assignment, scratch, journal } = this;
    const { root, worker, token } = assignment;
    holdReserve(root, token);
    const pipes = openPipes(scratch);
    this.#guard = postGuard(scratch, pipes);
    journal.append({ type: "guarded", worker: worker.id, token, guard: this.#guard.id, pipe: pipes.stderr.path });
    this.#here = localStation(assignment, scratch, pipes);
    this.#callOffTimeout = this.#clock.atLimit(() => this.#abort.abort(outOfTime(worker)));
    return new Agent({
      assignment,
      attempt,
      journal,
      display: this.#display,
      signal: this.#abort.signal,
      clock: this.#clock,
    });
  }

  async #takeStation(worker: Worker): Promise<Station> {
    const { root, token, host } = this.assignment;
    if (!host) return this.#here as Station;
    const { openFarStation } = await import("../hosts/far-station.ts");
    this.#abort.signal.throwIfAborted();
    return openFarStation(host, {
      ...{ root, worker, token, fleetId: this.journal.read().id ?? "", scratch: this.scratch },
      signal: this.#abort.signal,
      fail: (outcome) => this.#abort.abort(outcome),
      stall: (why) => this.#stall(why),
      say: (line) => this.#display.showLog(line),
    });
  }

  #stall(why: string | null): void {
    const { worker, token } = this.assignment;
    if (why === this.#stalledBy) return;
    this.#stalledBy = why;
    this.#clock.setRunning(why === null);
    this.#display.showLog(why === null ? "going on" : why);
    bestEffort(() => this.journal.append({ type: "stalled", worker: worker.id, token, why }));
  }

  /** Dependents are pointed at these files, so a worker whose files could not be saved is not DONE. */
  #save(attempt: RunningAttempt, outcome: Outcome): Outcome {
    const { root, worker } = this.assignment;
    const finalMessage = this.#agent?.finalMessage ?? "";
    this.#agent?.reporter.settle(this.#agent.progress);
    try {
      if (finalMessage) writeFileSync(workerPaths(root, worker.id).result, finalMessage.replace(/\n?$/, "\n"));
      writeAttemptReport(root, worker.id, { attempt: attempt.number, outcome, facts: this.#facts, finalMessage });
      return outcome;
    } catch (error) {
      return outcome.status === "DONE"
        ? failed("crashed", `its result could not be saved: ${describeFailure(error)}`)
        : outcome;
    }
  }

  #conclusion(attempt: RunningAttempt, outcome: Outcome): Conclusion {
    const { worker, token, keepsPane } = this.assignment;
    const end = {
      worker: worker.id,
      token,
      progress: this.#agent?.progress ?? attempt.progress,
      durationMs: Math.round(this.#clock.elapsedMs),
    };
    // A signal that was meant for this attempt may still be on its way, and must not meet another.
    this.#standsBy =
      outcome.status === "DONE" && !keepsPane && !attempt.phase.isKillRequested && !this.#abort.signal.aborted;
    if (this.#standsBy) return { type: "ended", ...end, outcome, standsByIn: this.ownPane };
    const isAtLimit = outcome.status === "FAILED" && outcome.reason === "usage-limit";
    if (!isAtLimit || worker.on_usage_limit !== "wait") return { type: "ended", ...end, outcome };
    if (attempt.phase.isKillRequested) return { type: "ended", ...end, outcome: { status: "KILLED" } };
    return {
      type: "suspended",
      ...end,
      detail: outcome.detail,
      until: resumeTime(outcome, attempt.suspensions, Date.now()),
    };
  }
}
