import { FleetError } from "../../../system/errors.ts";
import { describeFailure } from "../../../system/fs/files.ts";
import { withLock } from "../../../system/fs/lock.ts";
import { oneLine } from "../../../system/text/text.ts";
import { whyDailyCapBlocks } from "../run/daily-cap.ts";
import { heldNotes, runBacklog } from "../run/start.ts";
import { backlogStatus } from "../status.ts";
import { covers, parseBlackout } from "./blackout.ts";
import { loadTickEnvironment } from "./environment.ts";
import { whyBusy } from "./idle.ts";
import { logTick } from "./log.ts";
import { changeSettings, makeScheduleDir, readSettings, type ScheduleSettings, schedulePath } from "./settings.ts";

const LIMITS_PER_TICK = { goals: 1, tasks: 3, audits: 1 };

interface TickResult {
  ok: boolean;
  /** The line that was written to the tick log. */
  text: string;
}

/** Starts the work that is ready, if the schedule allows it. Logs exactly one line, whatever happens. */
export async function tick(): Promise<TickResult> {
  const ticked = await tickUnderLock().then(
    (text) => ({ ok: true, text }),
    (error) => ({ ok: false, text: `error: ${describeFailure(error)}` }),
  );
  logTick(ticked.text);
  return ticked;
}

async function tickUnderLock(): Promise<string> {
  makeScheduleDir();
  let hasLock = false;
  const action = (): Promise<string> => {
    hasLock = true;
    return startWork();
  };
  return withLock(schedulePath("tick.lock"), action, { timeoutMs: 0 }).catch((error) => {
    if (hasLock || !(error instanceof FleetError)) throw error;
    return "nothing started: another tick is at work";
  });
}

async function startWork(): Promise<string> {
  const settings = readSettings();
  loadTickEnvironment(settings.variables);
  const reason = await reasonNotToStart(settings);
  if (reason) return `nothing started: ${reason}`;

  const busyReasons = new Map<string, Promise<string | undefined>>();
  const passedOver = new Set<string>();
  async function mayUse(repository: string): Promise<boolean> {
    if (!busyReasons.has(repository)) busyReasons.set(repository, whyBusy(repository, settings.idle_minutes));
    const why = await busyReasons.get(repository);
    if (why) passedOver.add(`passed over ${repository} (${why})`);
    return !why;
  }
  const notes: string[] = [];
  const request = { ...LIMITS_PER_TICK, mayUse, agent: settings.agent, budgetUsd: settings.budget_usd };
  const started = await runBacklog(request, (note) => void notes.push(note));
  const { root, taken } = started;
  if (root) await changeSettings(() => ({ last_run: root }));
  const work = taken.map(({ kind, title }) => `${kind} "${oneLine(title, 60)}"`).join(", ");
  const outcome = root ? `started ${root}: ${work}` : "nothing started: no work is ready";
  return [outcome, ...passedOver, ...heldNotes(started), ...notes].join("; ");
}

/** Returns why this tick must start nothing, if there is a reason. It uses up a pending `skip`. */
async function reasonNotToStart({
  off,
  skip,
  blackouts,
  agent,
  last_run,
}: ScheduleSettings): Promise<string | undefined> {
  if (off) return "the schedule is off";
  const blackout = blackouts.find((text) => covers(parseBlackout(text), Date.now()));
  if (blackout) return `in the blackout ${blackout}`;
  if (skip) {
    await changeSettings(() => ({ skip: false }));
    return "this tick was to be skipped";
  }
  const blocked = whyDailyCapBlocks(agent);
  if (blocked) return blocked;
  const { runs } = await backlogStatus();
  const isRunning = runs.some(({ root, ended_at }) => root === last_run && ended_at === null);
  return isRunning ? `an earlier tick's run has not settled: ${last_run}` : undefined;
}
