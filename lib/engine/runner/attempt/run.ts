import { describeFailure } from "../../../system/fs/files.ts";
import { type LineSplitter, splitLines } from "../../../system/text/lines.ts";
import type { Worker } from "../../definition/definition.ts";
import type { Job } from "../../hosts/station.ts";
import type { Outcome, Progress } from "../../journal/events.ts";
import { sumUsd } from "../../journal/spend.ts";
import type { AgentEvent } from "../../providers/agent-events.ts";
import type { Provider } from "../../providers/provider.ts";
import { failed, judge, outcomeOfResult } from "../../streams/outcome.ts";
import { streamReader } from "../../streams/reader.ts";
import { count, newTally, progressOf, type RunContext, type Tally } from "../../streams/tally.ts";
import type { Display } from "../display.ts";
import type { Clock } from "./clock.ts";
import { type Limits, leavesCapToCli, outOfTime, overBudget, watchLimits } from "./limits.ts";
import type { Recorder } from "./recorder.ts";
import { followSideFile, type SideFileFollower, type SideFileSource } from "./side-file.ts";

export interface RunSetup {
  worker: Worker;
  provider: Provider;
  capUsd(): number;
  clock: Clock;
  context: RunContext;
  job: Job;
  side: Omit<SideFileSource, "conversation"> | undefined;
  recorder: Recorder;
  display: Display;
  onProgress(progress: Progress): void;
}

interface RunEnd {
  outcome: Outcome;
  progress: Progress;
  finalMessage: string;
}

/** How long a CLI may stay, silent, after its result. */
const RESULT_GRACE_MS = 10_000;

const STDERR_TAIL_BYTES = 2000;
const STDERR_LINE_BYTES = 1 << 16;

/** One run of an agent, from its start to its end: it is recorded, shown, metered and held to its limits. */
export class Run {
  readonly #tally: Tally = newTally();
  readonly #limits: Limits;
  readonly #stream: LineSplitter;
  readonly #stderrLines: LineSplitter;
  readonly #side: SideFileFollower | undefined;
  #stderrTail = Buffer.alloc(0);
  #graceTimer: NodeJS.Timeout | undefined;
  #isReviewDue = false;
  #hasExited = false;
  #stop: { outcome: Outcome; responses: number } | undefined;
  #storageFailure: Outcome | undefined;

  constructor(readonly setup: RunSetup) {
    const { worker, provider, capUsd, side, display } = setup;
    const budget = provider.enforces.budget && leavesCapToCli(worker, setup.context.prices);
    this.#limits = watchLimits(worker, capUsd, { ...provider.enforces, budget });
    this.#stream = streamReader(provider.parse, (event) => this.#take(event));
    this.#stderrLines = splitLines((line) => display.showLog(line), 0, STDERR_LINE_BYTES);
    const source = side && {
      ...side,
      conversation: () => this.#tally.conversation ?? setup.context.before.conversation,
    };
    this.#side =
      source &&
      followSideFile(
        source,
        (event) => this.#take(event),
        () => this.#reviewSoon(),
      );
  }

  async end(): Promise<RunEnd> {
    const { job, provider, clock, recorder } = this.setup;
    const callOff = clock.atLimit(() => this.#timeOut());
    const exit = await job.follow({
      stdout: (chunk) => this.#takeStdout(chunk),
      stderr: (chunk) => this.#takeStderr(chunk),
    });
    this.#hasExited = true;
    await job.finish();

    for (const lines of [this.#stream, this.#stderrLines]) lines.flush();
    this.#catchUpOnSideFile();
    this.#side?.close();
    callOff();
    clearTimeout(this.#graceTimer);
    this.#store(() => recorder.close());

    const stoppedAs = this.#storageFailure ?? this.#stop?.outcome;
    const outcome = judge(
      { exit, result: this.#tally.result, stoppedAs, stderrTail: String(this.#stderrTail) },
      provider,
    );
    const progress = progressOf(this.#tally, this.setup.context, true);
    return { outcome: this.#withFinalSpend(outcome, progress), progress, finalMessage: this.#tally.message };
  }

  /** The last counts may come after the stop. And a CLI that stopped itself knew only what was left of the cap. */
  #withFinalSpend(outcome: Outcome, { spend }: Progress): Outcome {
    const capUsd = this.setup.capUsd();
    const isOverCap = outcome.status === "FAILED" && outcome.reason === "budget" && capUsd > 0;
    return isOverCap && sumUsd(spend) >= capUsd ? failed("budget", overBudget(capUsd, sumUsd(spend)).detail) : outcome;
  }

  /** The first reason stands. An agent that has exited by itself keeps its own outcome. */
  stop(outcome: Outcome): void {
    if (this.#stop || this.#hasExited) return;
    this.setup.job.stop();
    this.#stop = { outcome, responses: this.#tally.meter.responses };
  }

  #takeStdout(chunk: Buffer): void {
    this.#store(() => this.setup.recorder.stdout(chunk));
    this.#stream.push(chunk);
    clearTimeout(this.#graceTimer);
    const { result } = this.#tally;
    if (result) this.#graceTimer = setTimeout(() => this.stop(outcomeOfResult(result)), RESULT_GRACE_MS);
    this.#reviewSoon();
  }

  #takeStderr(chunk: Buffer): void {
    this.#store(() => this.setup.recorder.stderr(chunk));
    this.#stderrLines.push(chunk);
    this.#stderrTail = Buffer.concat([this.#stderrTail, chunk.subarray(-STDERR_TAIL_BYTES)]).subarray(
      -STDERR_TAIL_BYTES,
    );
  }

  #take(event: AgentEvent): void {
    count(this.#tally, event, this.setup.context);
    this.#limits.note(event);
    this.setup.display.showEvent(event);
  }

  /** Output that cannot be saved fails the attempt, whatever the agent goes on to say. */
  #store(save: () => void): void {
    try {
      if (!this.#storageFailure) save();
    } catch (error) {
      this.#storageFailure = failed("crashed", `its output could not be saved: ${describeFailure(error)}`);
      this.stop(this.#storageFailure);
    }
  }

  /** Once for all that arrived together, so that a result right behind a response is seen with it. */
  #reviewSoon(): void {
    if (this.#isReviewDue) return;
    this.#isReviewDue = true;
    setImmediate(() => {
      if (!this.#hasExited) this.#review();
      this.#isReviewDue = false;
    });
  }

  #review(): void {
    const { context, job, onProgress } = this.setup;
    this.#catchUpOnSideFile();
    const progress = progressOf(this.#tally, context, false);
    const breach = this.#limits.check(progress);
    if (breach) job.drain();
    if (breach && !this.#tally.result) this.stop(failed(breach.reason, breach.detail));
    // An agent that goes on spending gets no more time to stop by itself.
    if (this.#stop && this.#tally.meter.responses > this.#stop.responses) job.kill();
    this.#store(() => onProgress(progress));
  }

  /** A side file with no response in it says that nothing was spent, which is more than silence does. */
  #catchUpOnSideFile(): void {
    if (this.#side?.catchUp() && !this.#tally.hasAnswered) this.#tally.meter.hasUsage = true;
  }

  #timeOut(): void {
    this.setup.job.drain();
    const { result } = this.#tally;
    this.stop(result ? outcomeOfResult(result) : outOfTime(this.setup.worker));
  }
}
