import { existsSync } from "node:fs";
import { Announcer } from "../../features/notify/announcer.ts";
import { TicketFollower } from "../../features/tickets/sync/ticket-follower.ts";
import { Display } from "../../interfaces/render/display.ts";
import { bestEffort, describeFailure, remove, stampOf } from "../../system/fs/files.ts";
import { type Changes, watchChanges } from "../../system/fs/watch.ts";
import { monotonicMs, signal, sleep } from "../../system/process/process.ts";
import type { JournalEvent, Servant } from "../journal/events.ts";
import { Journal } from "../journal/journal.ts";
import { abandonedAttempts, isServing, servantOf, servesFolder } from "../journal/liveness.ts";
import { type FleetState, runningAttempts } from "../journal/state.ts";
import { recoverAbandoned } from "../runner/recovery/recovery.ts";
import type { Plan } from "../scheduler/plan.ts";
import { removeEnvironment } from "../state-dir/environment.ts";
import { followPin, type Pin, writePin } from "../state-dir/pin.ts";
import { configPath, privateDir, scratchRoot } from "../state-dir/user-dirs.ts";
import { planNow } from "../status/look.ts";
import { openMonitor } from "../tmux/monitor.ts";
import { findSession, type Session } from "../tmux/session.ts";
import { runHook } from "./hook.ts";
import { startWorkers } from "./start.ts";

/** For what sends no event: a runner that died together with its guard, a clock that was set. */
const SAFETY_NET_MS = 3000;

/** Most entries are of these types, and none of them lets a worker start. */
const ROUTINE: JournalEvent["type"][] = [
  "started",
  "guarded",
  "run-began",
  "spawned",
  "progress",
  "step",
  "stalled",
  "work",
  "dismissed",
];

/** Starts what `plan` says, until only the operator can start more. All that it knows is in the journal and the pin. */
export class Supervisor {
  readonly #journal: Journal;
  readonly #changes: Changes;
  readonly #pin: ReturnType<typeof followPin>;
  readonly #display: Display;
  readonly #announcer: Announcer;
  readonly #tickets: TicketFollower;
  #session: Session | undefined;
  #runners: Servant[] = [];
  #hasNews = false;
  #hasWindow = true;
  #isRecovering = false;
  #patrolledAt = Number.NEGATIVE_INFINITY;

  constructor(readonly root: string) {
    this.#journal = new Journal(root);
    this.#changes = watchChanges(this.#journal.path);
    this.#pin = followPin(root);
    this.#announcer = new Announcer(this.#journal, () => this.#wake());
    this.#tickets = new TicketFollower(root, () => this.#wake());
    this.#journal.onEntry = (entry) => {
      if (this.#tickets.notice(entry) || !ROUTINE.includes(entry.type)) this.#hasNews = true;
    };
    this.#display = new Display(this.#journal, this.#pin);
  }

  loseWindow(): void {
    this.#hasWindow = false;
    this.#wake();
  }

  #wake(): void {
    this.#hasNews = true;
    this.#changes.poke();
  }

  async work(): Promise<void> {
    let goesOn = existsSync(this.#journal.path) && (await this.#journal.decide((state) => this.#takeOffice(state)));
    while (goesOn && existsSync(this.#journal.path)) {
      try {
        goesOn = await this.#tick();
      } catch (error) {
        // Such as a full disk: what was to be done is still in the journal, and is tried again.
        this.#display.warn(describeFailure(error));
        await sleep(1000);
      }
    }
    if (!existsSync(this.#journal.path)) this.#stopWithoutJournal();
    if (this.#hasWindow) await this.#display.drawLast();
  }

  #takeOffice(state: FleetState): boolean {
    if (state.isAtRest || isServing(this.root, state.supervisor)) return false;
    this.#session = findSession(this.root, state.socket);
    this.#journal.append({ type: "supervising", supervisor: servantOf(this.root, process.pid) });
    return this.#act(this.#journal.read());
  }

  /** False once this supervisor is to leave. */
  async #tick(): Promise<boolean> {
    const state = this.#journal.read();
    this.#hasNews = false;
    const pin = this.#pin(state.id);
    const next = pin && planNow(pin, state);
    if (pin && pin.configStamp !== stampOf(configPath())) return this.#repinDailyBudget();
    if (pin) this.#patrol(state, pin);
    if (pin) this.#announcer.announceWorkers(pin);
    if (pin) this.#tickets.follow(pin);
    // The lock is taken only where there is something to decide, and then the plan is made again under it.
    const hasWork = !next || !this.#hasWindow || next.start.length + state.spares.length > 0;
    if (hasWork || isHookDue(state, next) || this.#mayRest(state, next)) {
      return this.#journal.decide((latest) => this.#act(latest));
    }
    await this.#awaitNews(Math.min(SAFETY_NET_MS, (next.wakeAt ?? Number.POSITIVE_INFINITY) - Date.now()));
    return true;
  }

  async #awaitNews(patienceMs: number): Promise<void> {
    const deadline = monotonicMs() + patienceMs;
    do {
      this.#display.drawSoon();
      await this.#changes.next(Math.ceil(deadline - monotonicMs()));
    } while (this.#journal.read().id !== null && !this.#hasNews && monotonicMs() < deadline);
  }

  #act(state: FleetState): boolean {
    if (state.isAtRest || state.supervisor?.pid !== process.pid) return false;
    const pin = this.#pin(state.id);
    if (!pin || !this.#session || !this.#hasWindow) return this.#handOver(state, pin);

    const next = planNow(pin, state);
    if (!startWorkers(this.#journal, pin, this.#session, next)) return this.#handOver(state, pin);
    this.#noteRunners();
    this.#announcer.announceWorkers(pin);
    this.#tickets.follow(pin);
    if (isHookDue(state, next)) this.#settle(pin);
    if (!this.#mayRest(this.#journal.read(), next)) return true;
    // The keys go first, since `wait` returns as soon as the entry is there.
    removeEnvironment(privateDir(this.root));
    bestEffort(() => remove(scratchRoot(this.root)));
    this.#journal.append({ type: "rested" });
    return false;
  }

  #mayRest(state: FleetState, { start, wakeAt }: Plan): boolean {
    const isTelling = state.completion === "hook-running" || this.#announcer.isBusy || this.#tickets.isBusy;
    return (
      start.length === 0 && wakeAt === null && (!isTelling || state.isStopped) && runningAttempts(state).length === 0
    );
  }

  /** The user's config is out of the workers' reach, so an edit of it needs no command. A broken one changes nothing. */
  async #repinDailyBudget(): Promise<true> {
    const { readUserConfig } = await import("../state-dir/user-config.ts");
    const { user, errors, stamp } = readUserConfig();
    await this.#journal.decide(({ id }) => {
      const pin = this.#pin(id);
      const dailyBudget = errors.length === 0 && user.daily_budget_usd;
      if (pin) writePin(this.root, id, { ...pin, dailyBudget: dailyBudget || pin.dailyBudget, configStamp: stamp });
    });
    return true;
  }

  #noteRunners(): void {
    const runners = runningAttempts(this.#journal.read()).flatMap(([, { phase }]) => phase.runner ?? []);
    this.#runners = runners.filter((runner) => servesFolder(this.root, runner));
  }

  /** With the folder deleted or moved away, no command could see these agents or stop them. */
  #stopWithoutJournal(): void {
    for (const runner of this.#runners) signal(runner, "SIGINT");
    removeEnvironment(privateDir(this.root));
  }

  /** A closed monitor window is opened again. A closed session is left closed, for the operator to resume. */
  #handOver(state: FleetState, pin: Pin | undefined): false {
    const session = pin && !state.isStopped ? findSession(this.root, state.socket) : undefined;
    if (session) openMonitor(this.#journal, session);
    else if (runningAttempts(state).length === 0) removeEnvironment(privateDir(this.root));
    return false;
  }

  /** The journal has it before the hook starts, so that no crash can make it run twice. */
  #settle(pin: Pin): void {
    const hook = pin.definition.on_complete_hook;
    this.#journal.append({ type: "settled", runsHook: hook !== null });
    this.#announcer.announceCompletion(pin);
    if (hook === null) return;
    void runHook(this.root, hook).then((failure) =>
      bestEffort(() => this.#journal.append({ type: "hook-ended", failure })),
    );
  }

  /** Finishes what others left undone when they died. */
  #patrol(state: FleetState, { definition }: Pin): void {
    if (monotonicMs() - this.#patrolledAt < SAFETY_NET_MS / 2) return;
    this.#patrolledAt = monotonicMs();
    for (const [, { phase }] of runningAttempts(state)) {
      if (phase.isKillRequested && phase.runner && isServing(this.root, phase.runner)) signal(phase.runner, "SIGINT");
    }
    if (this.#isRecovering || abandonedAttempts(this.root, state).length === 0) return;
    this.#isRecovering = true;
    recoverAbandoned(this.#journal, definition)
      .catch((error) => this.#display.warn(describeFailure(error)))
      .finally(() => {
        this.#isRecovering = false;
      });
  }
}

const isHookDue = (state: FleetState, next: Plan): boolean => next.isSettled && state.completion === "owed";
