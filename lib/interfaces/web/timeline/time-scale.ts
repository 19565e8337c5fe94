export type Span = readonly [start: number, end: number];

/** Maps times to positions, which are fractions of the width from 0 to 1. */
export interface TimeScale {
  position(time: number): number;
  ticks: { time: number; position: number }[];
  /** The time between two ticks. */
  stepMs: number;
  /** The long gaps in which nothing ran. They are drawn shortened. */
  breaks: { from: number; to: number; ms: number }[];
}

const STEPS_MS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 43_200, 86_400].map(
  (seconds) => seconds * 1000,
);

/** Merges spans that overlap or are at most `slackMs` apart. */
function mergeSpans(spans: readonly Span[], slackMs: number): Span[] {
  const all: [number, number][] = [];
  for (const [start, end] of spans.toSorted((a, b) => a[0] - b[0])) {
    const last = all.at(-1);
    if (last && start - last[1] <= slackMs) last[1] = Math.max(last[1], end);
    else all.push([start, end]);
  }
  return all;
}

const lengthOf = (spans: readonly Span[]): number => spans.reduce((sum, [start, end]) => sum + end - start, 0);

/**
 * Returns a scale that shortens long gaps. Otherwise a relaunch the next morning would leave the work too thin to see.
 */
export function timeScale(spans: readonly Span[], maxTicks: number): TimeScale {
  const busyMs = Math.max(1, lengthOf(mergeSpans(spans, 0)));
  const stretches = mergeSpans(spans, Math.max(busyMs / 2, 5000));
  const shownMs = Math.max(1, lengthOf(stretches));
  const breakMs = shownMs * Math.min(0.04, 0.3 / stretches.length);
  const totalMs = shownMs + breakMs * (stretches.length - 1);

  function position(time: number): number {
    let before = 0;
    for (const [start, end] of stretches) {
      if (time <= end) return (before + Math.max(0, time - start)) / totalMs;
      before += end - start + breakMs;
    }
    return 1;
  }

  const stepMs = STEPS_MS.find((step) => totalMs / step <= maxTicks) ?? totalMs / maxTicks;
  const ticks: TimeScale["ticks"] = [];
  for (const [start, end] of stretches) {
    for (let time = Math.ceil(start / stepMs) * stepMs; time <= end; time += stepMs) {
      const hasRoom = position(time) - (ticks.at(-1)?.position ?? -1) >= 0.99 / maxTicks;
      if (hasRoom) ticks.push({ time, position: position(time) });
    }
  }
  const breaks = stretches.slice(1).map(([start], index) => {
    const end = stretches[index]?.[1] ?? start;
    return { from: position(end), to: position(start), ms: start - end };
  });
  return { position, ticks, stepMs, breaks };
}

export const percent = (share: number): string => `${(share * 100).toFixed(3)}%`;
