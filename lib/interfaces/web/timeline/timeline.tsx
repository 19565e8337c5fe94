import "./timeline.css";
import type { JSX } from "preact";
import type { Step } from "../../../engine/journal/work.ts";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import { formatDuration, localClock, localDate } from "../../../system/text/format.ts";
import { listSome, plural } from "../../../system/text/text.ts";
import type { Analytics, Timeline } from "../../http/shapes/history.ts";
import { useNow } from "../data/clock.ts";
import { useGet } from "../data/poll.ts";
import { Empty, Failure, Loading } from "../ui/states.tsx";
import { useViewport } from "../ui/viewport.ts";
import { Gantt, spanOf } from "./gantt.tsx";
import { SpendChart } from "./spend-chart.tsx";
import { percent, type TimeScale, timeScale } from "./time-scale.ts";

interface Props {
  fleet: FleetStatus;
  shown: ReadonlySet<string>;
}

/** A score is drawn like a check, and the wait for a review is a gap. */
const STEPS: Record<Exclude<Step, "score" | "review">, string> = {
  setup: "Setup",
  agent: "Agent",
  verify: "Verify",
  merge: "Merge",
};
const PIXELS_A_TICK = 130;

export function TimelineView({ fleet, shown }: Props): JSX.Element {
  const path = `/api/analytics?fleet=${encodeURIComponent(fleet.fleet_root)}`;
  const { data, error, refresh } = useGet<Analytics>(path, fleet.settled ? 10_000 : 2000);
  const timeline = data?.fleets[0];
  return (
    <>
      {error && <Failure error={error} onRetry={refresh} />}
      {!data && !error && <Loading what="the timeline" />}
      {timeline?.attempts.length ? (
        <Charts fleet={fleet} shown={shown} timeline={timeline} />
      ) : (
        data && <Empty title="Nothing has run yet">Each attempt appears here as it starts.</Empty>
      )}
    </>
  );
}

function Charts({ fleet, shown, timeline }: Props & { timeline: Timeline }): JSX.Element {
  const now = useNow();
  const [ref, { width }] = useViewport<HTMLDivElement>();
  const spans = timeline.attempts.flatMap((attempt) =>
    (attempt.phases.length > 0 ? attempt.phases : [attempt]).map((each) => spanOf(each, now)),
  );
  const scale = timeScale(spans, Math.max(3, Math.floor(width / PIXELS_A_TICK)));
  return (
    <>
      <Figures timeline={timeline} />
      <div class="charts" ref={ref}>
        <Axis scale={scale} />
        <Gantt timeline={timeline} shown={shown} scale={scale} now={now} />
        {timeline.spend.some(({ cost }) => cost > 0) && (
          <SpendChart fleet={fleet} spend={timeline.spend} scale={scale} />
        )}
      </div>
      <ul class="plain-list panel-note legend" aria-label="Legend">
        {Object.entries(STEPS).map(([step, label]) => (
          <li key={step}>
            <span class={`phase phase-${step}`} /> {label}
          </li>
        ))}
        <li class="is-critical">
          <span class="critical-mark" /> Critical path
        </li>
        {scale.breaks.length > 0 && (
          <li>
            <span class="axis-break" /> Idle for {formatDuration(scale.breaks.reduce((sum, { ms }) => sum + ms, 0))}
          </li>
        )}
      </ul>
    </>
  );
}

function Figures({ timeline }: { timeline: Timeline }): JSX.Element {
  const { critical_path: path, parallel_efficiency: efficiency, work_seconds, busy_seconds, slots } = timeline;
  return (
    <dl class="timeline-figures">
      <div>
        <dt>Critical path</dt>
        <dd>
          <b>{path.seconds === null ? "?" : formatDuration(path.seconds * 1000)}</b>{" "}
          {listSome(path.workers, 6).replaceAll(", ", " → ")}
        </dd>
      </div>
      <div>
        <dt>Parallel efficiency</dt>
        <dd>
          <b>{efficiency === null ? "?" : `${Math.round(efficiency * 100)}%`}</b> {formatDuration(work_seconds * 1000)}{" "}
          of work in {formatDuration(busy_seconds * 1000)}, on {plural(slots, "slot")}
        </dd>
      </div>
    </dl>
  );
}

function Axis({ scale: { ticks, stepMs, breaks } }: { scale: TimeScale }): JSX.Element {
  const label = (time: number): string =>
    stepMs >= 86_400_000 ? localDate(time) : localClock(time).slice(0, stepMs < 60_000 ? 8 : 5);
  return (
    <div class="lane axis" aria-hidden="true">
      <span />
      <div class="lane-track">
        {breaks.map(({ from, to }) => (
          <span key={from} class="axis-break" style={{ left: percent(from), width: percent(to - from) }} />
        ))}
        {ticks.map(({ time, position }) => (
          <span key={time} class="axis-tick" style={{ left: percent(position) }}>
            <span>{label(time)}</span>
          </span>
        ))}
      </div>
    </div>
  );
}
