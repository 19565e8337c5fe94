import { messageOf } from "../../../system/errors.ts";
import { bestEffort } from "../../../system/fs/files.ts";
import { round } from "../../../system/text/format.ts";
import { priceList } from "../../budget/prices.ts";
import type { Worker } from "../../definition/definition.ts";
import type { Station } from "../../hosts/station.ts";
import type { Mail, Outcome, Progress } from "../../journal/events.ts";
import type { Journal } from "../../journal/journal.ts";
import { workerPaths } from "../../journal/layout.ts";
import { sumUsd } from "../../journal/spend.ts";
import { type Attempt, latestAttempt } from "../../journal/state.ts";
import { providerNamed } from "../../providers/catalog.ts";
import { EPSILON_USD, ownCap } from "../../scheduler/capacity.ts";
import { writeDerivedFiles } from "../../status/derived-files.ts";
import { failed } from "../../streams/outcome.ts";
import type { Display } from "../display.ts";
import type { Assignment } from "./assignment.ts";
import type { Clock } from "./clock.ts";
import { leavesCapToCli, outOfTurns, overBudget } from "./limits.ts";
import { type Briefing, promptFor } from "./prompt.ts";
import { openRecorder } from "./recorder.ts";
import { type Reporter, startReporter } from "./reporter.ts";
import { Run } from "./run.ts";
import { runContext } from "./run-context.ts";

export interface AgentSetting {
  assignment: Assignment;
  attempt: Attempt;
  journal: Journal;
  display: Display;
  /** Its reason is the outcome to end with. */
  signal: AbortSignal;
  clock: Clock;
}

/** One attempt's conversation. The CLI is run once, and again for each thing that is said to it afterwards. */
export class Agent {
  progress: Progress;
  finalMessage = "";
  /** How often the CLI was started. */
  runs = 0;
  readonly reporter: Reporter;
  #run: Run | undefined;

  constructor(readonly setting: AgentSetting) {
    const { assignment, attempt, journal } = setting;
    const { fleetName: fleet, root, worker, token } = assignment;
    this.progress = attempt.progress;
    const spender = { fleet, root, worker: worker.id, provider: worker.provider, token };
    this.reporter = startReporter(journal, spender, this.progress, (progress) => this.#show(progress));
  }

  kill(): void {
    this.#run?.stop({ status: "KILLED" });
  }

  /** Runs until the agent has succeeded with no mail waiting, or has failed. `worker` says where. */
  async converse(station: Station, worker: Worker, briefing: Briefing): Promise<Outcome> {
    let outcome = await this.#runOnce(station, worker, briefing);
    while (outcome.status === "DONE" && this.mail().length > 0)
      outcome = await this.#runOnce(station, worker, { ...briefing, news: [] });
    return outcome;
  }

  mail(): Mail[] {
    const { journal, assignment } = this.setting;
    return journal.read().workers.get(assignment.worker.id)?.inbox ?? [];
  }

  /** It shrinks when the agent hands a part of it to a worker that it spawns. */
  #capUsd(): number {
    const { journal, assignment, attempt } = this.setting;
    return ownCap(latestAttempt(journal.read(), assignment.worker.id) ?? attempt);
  }

  #reasonNotToRun({ max_turns }: Worker): Outcome | undefined {
    const { signal } = this.setting;
    const [capUsd, spentUsd] = [this.#capUsd(), sumUsd(this.progress.spend)];
    if (signal.aborted) return signal.reason;
    if (capUsd > 0 && capUsd - spentUsd <= EPSILON_USD) return failed("budget", overBudget(capUsd, spentUsd).detail);
    return max_turns > 0 && this.progress.turns >= max_turns
      ? failed("max-turns", outOfTurns(max_turns).detail)
      : undefined;
  }

  async #runOnce(station: Station, worker: Worker, briefing: Briefing): Promise<Outcome> {
    const refusal = this.#reasonNotToRun(worker);
    if (refusal) return refusal;
    const { assignment, attempt, journal, clock, display, signal } = this.setting;
    const { root, token, prices } = assignment;
    const own = { worker: worker.id, token };
    const provider = providerNamed(worker.provider);
    const before = this.progress;
    const { conversation } = before;

    const mail = this.mail();
    const prompt = promptFor(assignment, attempt, { ...briefing, mail, conversation, isFirstRun: this.runs === 0 });
    const leftUsd = round(Math.max(0, this.#capUsd() - sumUsd(before.spend)));
    const budgetUsd = leavesCapToCli(worker, priceList(prices, worker.model)) ? leftUsd : 0;
    const max_turns = worker.max_turns && worker.max_turns - before.turns;
    const { side, start } = await station.prepare({
      worker: { ...worker, max_turns },
      prompt,
      budgetUsd,
      conversation,
    });
    if (signal.aborted) return signal.reason;
    const recorder = openRecorder(workerPaths(root, worker.id));
    recorder.startOnNewLine();

    this.reporter.flush();
    journal.append({ type: "run-began", ...own, streamOffset: recorder.offset, sideOffset: side?.offset ?? 0 });
    const job = await start();
    this.runs++;
    bestEffort(() => journal.append({ type: "spawned", ...own, agent: job.id, delivered: mail.map(({ id }) => id) }));

    this.#run = new Run({
      ...{ worker, provider, job, side, recorder, display, clock },
      capUsd: () => this.#capUsd(),
      context: runContext(journal.read().workers.get(worker.id)?.attempts ?? [], before, prices, worker.model),
      onProgress: this.reporter.report,
    });
    if (signal.aborted) this.#run.stop(signal.reason);
    const { outcome, progress, finalMessage } = await this.#run.end();
    Object.assign(this, { progress, finalMessage: finalMessage || this.finalMessage });
    bestEffort(() => this.reporter.report(progress));
    // Mail that no model has answered goes back, unless it is in a conversation that will go on by itself.
    const goesOn =
      progress.conversation !== null &&
      worker.on_usage_limit === "wait" &&
      outcome.status === "FAILED" &&
      outcome.reason === "usage-limit";
    const isUnread = provider.isAgent && outcome.status !== "DONE" && progress.turns === before.turns && !goesOn;
    for (const each of isUnread ? mail : [])
      bestEffort(() => journal.append({ type: "mailed", worker: worker.id, mail: each }));
    return this.#collect(station, outcome);
  }

  /** Work that has not come home is not done. */
  async #collect(station: Station, outcome: Outcome): Promise<Outcome> {
    const { signal, display } = this.setting;
    try {
      this.finalMessage = await station.collect(this.finalMessage);
      return outcome;
    } catch (error) {
      const failure: Outcome = error === signal.reason ? signal.reason : failed("crashed", messageOf(error));
      if (outcome.status === "DONE") return failure;
      display.showLog(error === signal.reason ? "What it has made is still on its host." : messageOf(error));
      return outcome;
    }
  }

  #show(progress: Progress): void {
    const { display, journal, assignment } = this.setting;
    const { root, worker } = assignment;
    display.showCost(progress, this.#capUsd());
    bestEffort(() => writeDerivedFiles(root, worker.id, journal.read().workers.get(worker.id)));
  }
}
