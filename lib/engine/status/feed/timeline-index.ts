import type { JournalEntry } from "../../journal/events.ts";
import { sumUsd } from "../../journal/spend.ts";
import { type Attempt, type FleetState, isRunning, latestAttempt } from "../../journal/state.ts";
import type { Step } from "../../journal/work.ts";
import type { FeedItem } from "../schemas/feed.ts";
import { itemOfEntry } from "./items.ts";

/** What the fold forgets: when things happened. */
export interface TimelineIndex {
  attempts: Map<string, { phases: Phase[]; usd: number }>;
  /** The fleet's total. */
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

const MOST_POINTS = 600;

/** Notes an entry that was just folded into this state. */
export function note(chronicle: TimelineIndex, entry: JournalEntry, state: FleetState): void {
  if (entry.type === "journal") Object.assign(chronicle, emptyTimelineIndex());
  const item = itemOfEntry(entry);
  if (item) chronicle.items.push(item);
  if (!("token" in entry)) return;
  const attempt = latestAttempt(state, entry.worker);
  if (attempt?.token !== entry.token) return;

  const noted = chronicle.attempts.get(keyOf(entry.worker, attempt)) ?? { phases: [], usd: 0 };
  chronicle.attempts.set(keyOf(entry.worker, attempt), noted);
  const [at, usd] = [Date.parse(entry.at), sumUsd(attempt.progress.spend)];
  notePhase(noted.phases, attempt, at);
  if (usd !== noted.usd) noteSpend(chronicle, at, usd - noted.usd);
  noted.usd = usd;
}

function notePhase(phases: Phase[], attempt: Attempt, at: number): void {
  const step = isRunning(attempt) && !attempt.phase.stall ? attempt.phase.step : undefined;
  const open = phases.findLast(({ to }) => to === null);
  if (open?.step === step) return;
  // A start counts as the agent's until the runner says that it is setting up.
  if (open && step === "setup") open.step = step;
  else {
    if (open) open.to = Math.max(open.from, at);
    if (step) phases.push({ step, from: at, to: null });
  }
}

function noteSpend(chronicle: TimelineIndex, time: number, moreUsd: number): void {
  const last = chronicle.spend.at(-1);
  const point = { at: Math.max(time, last?.at ?? 0), usd: (last?.usd ?? 0) + moreUsd };
  if (chronicle.spend.push(point) <= MOST_POINTS) return;
  // One point stays in each stretch of time. Stretches only ever double, so the past is thinned like the present.
  const spanMs = point.at - (chronicle.spend[0]?.at ?? 0);
  const stretchMs = 2 ** Math.ceil(Math.log2(1 + spanMs / (0.75 * MOST_POINTS)));
  const stretchOf = ({ at } = { at: Number.NaN }): number => Math.floor(at / stretchMs);
  chronicle.spend = chronicle.spend.filter(
    (each, index, all) => index === 0 || stretchOf(each) !== stretchOf(all[index + 1]),
  );
}
