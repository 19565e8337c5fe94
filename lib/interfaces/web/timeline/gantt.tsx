import type { JSX } from "preact";
import { formatCost, formatDuration } from "../../../system/text/format.ts";
import type { Timeline } from "../../http/shapes/history.ts";
import { WorkerLink } from "../fleet/worker-link.tsx";
import { STATUS_BADGES } from "../ui/status-badge.tsx";
import { StatusIcon } from "../ui/status-icon.tsx";
import { rowsIn, useViewport } from "../ui/viewport.ts";
import { percent, type Span, type TimeScale } from "./time-scale.ts";

type Attempt = Timeline["attempts"][number];

const ROW_HEIGHT = 28;

export const spanOf = ({ started_at, ended_at }: Pick<Attempt, "started_at" | "ended_at">, now: number): Span => {
  const start = Date.parse(started_at);
  return [start, Math.max(start, ended_at === null ? now : Date.parse(ended_at))];
};

interface Props {
  timeline: Timeline;
  shown: ReadonlySet<string>;
  scale: TimeScale;
  now: number;
}

/** A row for each worker that has run, in the order in which they started. */
export function Gantt({ timeline, shown, scale, now }: Props): JSX.Element {
  const [ref, viewport] = useViewport<HTMLDivElement>();
  const rows = new Map<string, Attempt[]>();
  for (const attempt of timeline.attempts.toSorted((a, b) => Date.parse(a.started_at) - Date.parse(b.started_at))) {
    if (shown.has(attempt.worker)) rows.set(attempt.worker, [...(rows.get(attempt.worker) ?? []), attempt]);
  }
  const critical = new Set(timeline.critical_path.workers);
  const [from, to] = rowsIn(viewport, ROW_HEIGHT, rows.size);
  return (
    <div class="scroller gantt" ref={ref}>
      <ol
        class="plain-list"
        aria-label="Attempts"
        style={{ height: rows.size * ROW_HEIGHT, paddingTop: from * ROW_HEIGHT }}
      >
        {[...rows].slice(from, to).map(([id, attempts]) => (
          <li key={id} class={`lane${critical.has(id) ? " is-critical" : ""}`} style={{ height: ROW_HEIGHT }}>
            <span class="lane-label">
              <span class="critical-mark" />
              <WorkerLink class="name-link truncate" id={id} title={id} />
              {critical.has(id) && <span class="visually-hidden">on the critical path</span>}
            </span>
            <span class="lane-track">
              {attempts.map((attempt) => (
                <AttemptBar key={attempt.attempt} attempt={attempt} scale={scale} now={now} />
              ))}
            </span>
          </li>
        ))}
      </ol>
    </div>
  );
}

function AttemptBar({ attempt, scale, now }: Pick<Props, "scale" | "now"> & { attempt: Attempt }): JSX.Element {
  const phases = attempt.phases.map((phase) => ({ step: phase.step, span: spanOf(phase, now) }));
  const summary = [
    `Attempt ${attempt.attempt}: ${STATUS_BADGES[attempt.status].label}${attempt.reason ? ` (${attempt.reason})` : ""}`,
    ...phases.map(({ step, span: [start, end] }) => `${step} ${formatDuration(end - start)}`),
    formatCost(attempt.cost, attempt.cost_estimated),
  ].join(", ");
  const [start, end] = spanOf(attempt, now).map(scale.position) as [number, number];
  const within = (time: number): number => (scale.position(time) - start) / (end - start || 1);
  return (
    <span
      class="attempt-bar"
      role="img"
      aria-label={summary}
      title={summary}
      style={{ left: percent(start), width: percent(end - start) }}
    >
      {phases.map(({ step, span: [from, to] }) => (
        <span
          key={`${step} ${from}`}
          class={`phase phase-${step}`}
          style={{ left: percent(within(from)), width: percent(within(to) - within(from)) }}
        />
      ))}
      {attempt.status !== "DONE" && (
        <span class="attempt-end">
          <StatusIcon status={attempt.status} />
        </span>
      )}
    </span>
  );
}
