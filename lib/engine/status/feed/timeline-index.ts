import type { JournalEntry } from "../../journal/events.ts";
import { sumUsd } from "../../journal/spend.ts";
import { type Attempt, type FleetState, isRunning, latestAttempt } from "../../journal/state.ts";
import type { Step } from "../../journal/work.ts";
import type { FeedItem } from "../schemas/feed.ts";
import { itemsOfEntry } from "./items.ts";

/** When things happened in a fleet. `FleetState` keeps only the present, so the timeline needs this besides. */
export interface TimelineIndex {
  attempts: Map<string, { phases: Phase[]; usd: number }>;
  /** The fleet's total spend over time. */
  spend: { at: number; usd: number }[];
  items: FeedItem[];
}

export interface Phase {
  step: Step;
  from: number;
  to: number | null;
}

export const emptyTimelineIndex = (): TimelineIndex => ({ attempts: new Map(), spend: [], items: [] });

export const keyOf = (worker: string, { number }: Attempt): string => `${worker} ${number}`;

const MAX_POINTS = 600;

/** Adds an entry to the index. `state` is the fleet's state just after that entry. */
export function indexEntry(timelineIndex: TimelineIndex, entry: JournalEntry, state: FleetState): void {
  if (entry.type === "journal") Object.assign(timelineIndex, emptyTimelineIndex());
  timelineIndex.items.push(...itemsOfEntry(entry));
  if (!("token" in entry)) return;
  const attempt = latestAttempt(state, entry.worker);
  if (attempt?.token !== entry.token) return;

  const indexed = timelineIndex.attempts.get(keyOf(entry.worker, attempt)) ?? { phases: [], usd: 0 };
  timelineIndex.attempts.set(keyOf(entry.worker, attempt), indexed);
  const [at, usd] = [Date.parse(entry.at), sumUsd(attempt.progress.spend)];
  recordPhase(indexed.phases, attempt, at);
  if (usd !== indexed.usd) recordSpend(timelineIndex, at, usd - indexed.usd);
  indexed.usd = usd;
}

function recordPhase(phases: Phase[], attempt: Attempt, at: number): void {
  const step = isRunning(attempt) && !attempt.phase.stall ? attempt.phase.step : undefined;
  const open = phases.findLast(({ to }) => to === null);
  if (open?.step === step) return;
  // An attempt starts in the agent step. If the runner then reports setup, the time so far was setup too.
  if (open && step === "setup") open.step = step;
  else {
    if (open) open.to = Math.max(open.from, at);
    if (step) phases.push({ step, from: at, to: null });
  }
}

function recordSpend(timelineIndex: TimelineIndex, time: number, moreUsd: number): void {
  const last = timelineIndex.spend.at(-1);
  const point = { at: Math.max(time, last?.at ?? 0), usd: (last?.usd ?? 0) + moreUsd };
  if (timelineIndex.spend.push(point) <= MAX_POINTS) return;
  // One point is kept per interval. Intervals only ever double, so old and new points are thinned equally.
  const spanMs = point.at - (timelineIndex.spend[0]?.at ?? 0);
  const intervalMs = 2 ** Math.ceil(Math.log2(1 + spanMs / (0.75 * MAX_POINTS)));
  const intervalOf = ({ at } = { at: Number.NaN }): number => Math.floor(at / intervalMs);
  timelineIndex.spend = timelineIndex.spend.filter(
    (each, index, all) => index === 0 || intervalOf(each) !== intervalOf(all[index + 1]),
  );
}
