import { describeFailure, remove, stampOf } from "../../system/fs/files.ts";
import { type FileWatcher, watchChanges } from "../../system/fs/watch.ts";
import { nodePath } from "../../system/process/node-path.ts";
import { monotonicMs, signal, sleep } from "../../system/process/process.ts";
import type { WorkerGraph } from "../definition/definition.ts";
import type { Fleet } from "../fleet.ts";
import type { FleetProcess, JournalEvent } from "../journal/events.ts";
import type { Journal } from "../journal/journal.ts";
import { belongsToFolder, fleetProcess, isAliveFor } from "../journal/liveness.ts";
import { type FleetState, runningAttempts } from "../journal/state.ts";
import type { Plan } from "../scheduler/plan.ts";
import { hasWork } from "../scheduler/plan.ts";
import { removeEnvironment } from "../state-dir/environment.ts";
import type { Pin } from "../state-dir/pin.ts";
import { configPath, privateDir, scratchRoot } from "../state-dir/user-dirs.ts";
import { warn, warnOnFailure } from "../state-dir/warnings.ts";
import { planNow } from "../status/snapshot.ts";
import { repairRunFiles } from "../status/status-files.ts";
import { openMonitor } from "../tmux/monitor.ts";
import { findSession, type Session } from "../tmux/session.ts";
import { repinDailyBudget } from "./daily-budget.ts";
import { recordDecisions } from "./decide.ts";
import { groupFileWriter } from "./group-files.ts";
import { runHook } from "./hook.ts";
import type { Listener, ListenerFactory, MonitorDisplay } from "./listener.ts";
import { orphanReaper } from "./orphans.ts";
import { sleepInhibitor, sleepRecorder } from "./sleep.ts";
import { startWorkers } from "./start.ts";

/** The longest wait between two looks. Some things cause no entry: a runner that died with its guard, a clock change. */
const POLL_MS = 3000;

/** Most entries are of these types, and none of them lets a worker start. */
const ROUTINE: JournalEvent["type"][] = [
  "started",
  "guarded",
  "run-began",
  "spawned",
  "progress",
  "step",
  "stalled",
  "slept",
  "work",
  "round",
  "dismissed",
];

/** Starts what `plan` says, until only the operator can start more. All that it knows is in the journal and the pin. */
export class Supervisor {
  readonly #fleet: Fleet;
  readonly #journal: Journal;
  readonly #changes: FileWatcher;
  readonly #display: MonitorDisplay;
  readonly #listeners: Listener[];
  readonly #reapOrphans: (definition: WorkerGraph) => void;
  readonly #keepAwake = sleepInhibitor();
  readonly #recordSleep: () => void;
  readonly #writeGroupFiles: (state: FleetState) => void;
  readonly #self: FleetProcess;
  #session: Session | undefined;
  #runners: FleetProcess[] = [];
  #needsPlanning = false;
  #wasRestored = false;
  #hasWindow = true;

  constructor(fleet: Fleet, display: MonitorDisplay, listeners: ListenerFactory[]) {
    this.#fleet = fleet;
    this.#journal = fleet.journal;
    this.#changes = watchChanges(fleet.paths.journal);
    this.#self = fleetProcess(fleet.root, process.pid);
    this.#display = display;
    this.#listeners = listeners.map((create) => create(fleet, () => this.#wake()));
    this.#reapOrphans = orphanReaper(fleet, (error) => this.#report(error));
    this.#recordSleep = sleepRecorder(fleet.journal);
    this.#writeGroupFiles = groupFileWriter(fleet.root);
    this.#journal.onEntry = (entry) => {
      if (entry.type === "restored") this.#wasRestored = true;
      if (!ROUTINE.includes(entry.type)) this.#needsPlanning = true;
      for (const listener of this.#listeners) if (listener.onEntry?.(entry)) this.#needsPlanning = true;
    };
  }

  onWindowClosed(): void {
    this.#hasWindow = false;
    this.#wake();
  }

  async run(): Promise<void> {
    let isLeader = this.#hasJournal() && (await this.#journal.withLock((state) => this.#claimLeadership(state)));
    while (isLeader && this.#hasJournal()) {
      try {
        isLeader = await this.#tick();
      } catch (error) {
        // After a failure such as a full disk, what was to be done is still in the journal, and is tried again.
        this.#report(error);
        await sleep(1000);
      }
    }
    if (!this.#hasJournal()) this.#stopWithoutJournal();
    if (this.#hasWindow) await this.#display.drawLast();
  }

  /**
   * A journal that cannot be read is still there. The fleet is gone if its journal is missing, or if its folder was
   * deleted and made again, as by `git stash --all` and `pop`: commands would take that folder for a copy.
   */
  #hasJournal(): boolean {
    const isThere = (): boolean => this.#journal.exists() && belongsToFolder(this.#fleet.root, this.#self);
    return warnOnFailure(`look at ${this.#journal.path}`, isThere) ?? true;
  }

  #wake(): void {
    this.#needsPlanning = true;
    this.#changes.markChanged();
  }

  #report(error: unknown): void {
    warn(`the supervisor of ${this.#fleet.root} failed, and tries again: ${describeFailure(error)}`);
    this.#display.showProblem(describeFailure(error));
  }

  /** Returns false if the fleet is at rest or has a supervisor already. */
  #claimLeadership(state: FleetState): boolean {
    const { root } = this.#fleet;
    if (state.isAtRest || isAliveFor(root, state.supervisor)) return false;
    this.#session = findSession(root, state.socket);
    this.#journal.append({ type: "supervising", supervisor: this.#self });
    return this.#act(this.#journal.read());
  }

  /** Returns false once this supervisor is to exit. */
  async #tick(): Promise<boolean> {
    this.#journal.restore();
    this.#recordSleep();
    const state = this.#journal.read();
    this.#needsPlanning = false;
    this.#writeGroupFiles(state);
    if (this.#wasRestored) {
      this.#wasRestored = false;
      await this.#journal.withLock(() => repairRunFiles(this.#journal));
    }
    const pin = this.#fleet.pin();
    if (pin && pin.configStamp !== stampOf(configPath())) {
      await repinDailyBudget(this.#fleet);
      return true;
    }
    if (pin) {
      const plan = planNow(pin, state);
      this.#keepAwake(pin.definition, state, plan);
      this.#reapOrphans(pin.definition);
      for (const listener of this.#listeners) listener.update(pin);
      if (!this.#hasDecision(state, plan)) {
        await this.#waitForChange(Math.min(POLL_MS, (plan.wakeAt ?? Number.POSITIVE_INFINITY) - Date.now()));
        return true;
      }
    }
    // The lock is taken only if there is something to decide, and then the plan is made again under it.
    return this.#journal.withLock((latest) => this.#act(latest));
  }

  #hasDecision(state: FleetState, plan: Plan): boolean {
    const hasRunnerWork = hasWork(plan) || state.idleRunners.length > 0;
    return !this.#hasWindow || hasRunnerWork || hasJustSettled(state, plan) || this.#mayExit(state, plan);
  }

  async #waitForChange(timeoutMs: number): Promise<void> {
    const deadline = monotonicMs() + timeoutMs;
    do {
      this.#recordSleep();
      this.#display.drawSoon();
      await this.#changes.next(Math.ceil(deadline - monotonicMs()));
    } while (this.#journal.catchUp() && !this.#needsPlanning && monotonicMs() < deadline);
  }

  /** Runs under the journal's lock. Returns false once this supervisor is to exit. */
  #act(state: FleetState): boolean {
    if (state.isAtRest || state.supervisor?.pid !== process.pid) return false;
    const { root } = this.#fleet;
    this.#writeGroupFiles(state);
    const pinned = this.#fleet.pin();
    if (!pinned || !this.#session || !this.#hasWindow) return this.#handOver(pinned);

    const { pin, plan } = recordDecisions(this.#journal, pinned);
    // Without a Node every start would fail its worker. This throws instead, and the queue waits until there is one.
    if (plan.start.length > 0) nodePath();
    if (!startWorkers(this.#journal, pin, this.#session, plan)) return this.#handOver(pin);
    const runners = runningAttempts(this.#journal.read()).flatMap(([, { phase }]) => phase.runner ?? []);
    this.#runners = runners.filter((runner) => belongsToFolder(root, runner));
    for (const listener of this.#listeners) listener.update(pin);
    if (hasJustSettled(this.#journal.read(), plan)) this.#settle(pin);
    if (!this.#mayExit(this.#journal.read(), plan)) return true;
    // The API keys are removed first, since `wait` returns as soon as the entry is there.
    removeEnvironment(privateDir(root));
    warnOnFailure(`remove ${scratchRoot(root)}`, () => remove(scratchRoot(root)));
    this.#journal.append({ type: "rested" });
    return false;
  }

  #mayExit(state: FleetState, plan: Plan): boolean {
    const isBusy = state.completion === "hook-running" || this.#listeners.some((listener) => listener.isBusy());
    return (
      !hasWork(plan) && plan.wakeAt === null && (!isBusy || state.isStopped) && runningAttempts(state).length === 0
    );
  }

  /** With the folder deleted or moved away, no command could see these agents or stop them. */
  #stopWithoutJournal(): void {
    for (const runner of this.#runners) signal(runner, "SIGINT");
    removeEnvironment(privateDir(this.#fleet.root));
  }

  /** If only the monitor window was closed, opens it again for a new supervisor. A closed session waits for `resume`. */
  #handOver(pin: Pin | undefined): false {
    const { root } = this.#fleet;
    const state = this.#journal.read();
    const session = pin && !state.isStopped ? findSession(root, state.socket) : undefined;
    if (session) openMonitor(this.#journal, session);
    else if (runningAttempts(state).length === 0) removeEnvironment(privateDir(root));
    return false;
  }

  /** The entry is written before the hook starts, so that no crash can make the hook run twice. */
  #settle(pin: Pin): void {
    const { root } = this.#fleet;
    const hook = pin.definition.on_complete_hook;
    this.#journal.append({ type: "settled", runsHook: hook !== null });
    for (const listener of this.#listeners) listener.onSettled?.(pin);
    if (hook === null) return;
    void runHook(root, hook).then((failure) =>
      warnOnFailure(`record the end of the hook of ${root}`, () =>
        this.#journal.append({ type: "hook-ended", failure }),
      ),
    );
  }
}

const hasJustSettled = (state: FleetState, plan: Plan): boolean => plan.isSettled && state.completion === "owed";
