import "./attempts.css";
import type { JSX } from "preact";
import { formatCost, formatDuration, localTime } from "../../../system/text/format.ts";
import { plural } from "../../../system/text/text.ts";
import type { Attempts } from "../../http/shapes/worker.ts";
import { workerPath } from "../data/api.ts";
import { useGet } from "../data/poll.ts";
import { hrefWith, useUrl } from "../data/url.ts";
import { hasCost } from "../model/providers.ts";
import { Link } from "../ui/link.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { Empty } from "../ui/states.tsx";
import { StatusBadge } from "../ui/status-badge.tsx";
import { TranscriptView } from "./transcript/transcript.tsx";
import { pollIntervalFor, type WorkerContext } from "./worker-context.ts";

type Attempt = Attempts["attempts"][number];

export function AttemptsTab({ fleet, worker }: WorkerContext): JSX.Element {
  const path = workerPath(fleet, worker.id);
  const wanted = Number(useUrl().get("attempt"));
  return (
    <Loaded what="attempts" from={useGet<Attempts>(`${path}/attempts`, pollIntervalFor(worker, 1000))}>
      {({ attempts }) => {
        const chosen = attempts.find(({ attempt }) => attempt === wanted);
        if (attempts.length === 0)
          return <Empty title="No attempts yet">Each run of this worker will be listed here.</Empty>;
        if (!chosen) return <List attempts={attempts} />;
        return (
          <>
            <div class="attempt attempt-chosen">
              <Link href={hrefWith({ attempt: null })}>← All attempts</Link>
              <Summary {...chosen} />
            </div>
            <TranscriptView key={chosen.attempt} path={path} attempt={chosen.attempt} />
          </>
        );
      }}
    </Loaded>
  );
}

const List = ({ attempts }: Attempts): JSX.Element => (
  <ul class="plain-list drawer-card">
    {attempts
      .toSorted((a, b) => b.attempt - a.attempt)
      .map((attempt) => (
        <li key={attempt.attempt}>
          <Link class="attempt" href={hrefWith({ attempt: `${attempt.attempt}` })}>
            <Summary {...attempt} />
          </Link>
        </li>
      ))}
  </ul>
);

function Summary(attempt: Attempt): JSX.Element {
  const { status, reason, detail, last_msg, elapsed_seconds, turns } = attempt;
  const facts = [
    attempt.model ?? attempt.provider,
    attempt.host && `on ${attempt.host}`,
    hasCost(attempt) && formatCost(attempt.cost, attempt.cost_estimated),
    elapsed_seconds !== null && formatDuration(elapsed_seconds * 1000),
    turns > 0 && plural(turns, "turn"),
  ];
  return (
    <>
      <span class="attempt-head">
        <strong>Attempt {attempt.attempt}</strong>
        <StatusBadge status={status} reason={reason} />
        <time class="muted" dateTime={attempt.started_at}>
          {localTime(Date.parse(attempt.started_at))}
        </time>
      </span>
      <span class="attempt-words">{reason ? detail : last_msg || detail}</span>
      <span class="attempt-facts muted">{facts.filter(Boolean).join(" · ")}</span>
    </>
  );
}
