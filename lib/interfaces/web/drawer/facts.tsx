import { hasSucceeded } from "../../../engine/status/constants.ts";
import "./facts.css";
import type { ComponentChildren, JSX } from "preact";
import type { PullRequest } from "../../../engine/journal/work.ts";
import { NO_CHANGES } from "../../../engine/status/ended.ts";
import type { WorkerStatus } from "../../../engine/status/schemas/worker.ts";
import { formatCap, formatCost, formatDuration } from "../../../system/text/format.ts";
import { listSome, plural } from "../../../system/text/text.ts";
import { useNow, workerElapsedMs } from "../data/clock.ts";
import { hrefWith } from "../data/url.ts";
import { hasCost, isAgent } from "../model/providers.ts";
import { Link, OutsideLink } from "../ui/link.tsx";
import { STATUS_BADGES } from "../ui/status-badge.tsx";
import { StatusIcon } from "../ui/status-icon.tsx";
import { dependentsOf } from "./available-actions.ts";
import { FindingsLink } from "./findings.tsx";
import type { WorkerContext } from "./worker-context.ts";

const MAX_NEIGHBOURS = 6;

const Fact = ({ name, children }: { name: string; children: ComponentChildren }): JSX.Element => (
  <div>
    <dt>{name}</dt>
    <dd>{children}</dd>
  </div>
);

export function Facts({ fleet, worker }: WorkerContext): JSX.Element {
  const { branch, merged_into, pull_request, undelivered_messages } = worker;
  const neighbours = (name: string, ids: string[]): JSX.Element | false =>
    ids.length > 0 && (
      <Fact name={name}>
        <Neighbours workers={fleet.workers.filter(({ id }) => ids.includes(id))} />
      </Fact>
    );
  return (
    <dl class="drawer-facts">
      {hasCost(worker) && (
        <Fact name="Cost">
          <Cost {...worker} />
        </Fact>
      )}
      {worker.elapsed_seconds !== null && (
        <Fact name="Time">
          <Elapsed worker={worker} />
          {worker.turns > 0 && <span class="muted"> · {plural(worker.turns, "turn")}</span>}
        </Fact>
      )}
      <Fact name={isAgent(worker) ? "Model" : "Provider"}>
        {worker.model ?? worker.provider}
        {isAgent(worker) && <span class="muted"> · {worker.type}</span>}
      </Fact>
      {worker.host && <Fact name="Host">{worker.host}</Fact>}
      {neighbours("Depends on", worker.depends_on)}
      {neighbours("Needed by", dependentsOf(fleet, worker.id))}
      {neighbours("Spawned by", worker.parent ? [worker.parent] : [])}
      {branch && (
        <Fact name="Branch">
          <code>{branch}</code>
          {merged_into && worker.detail !== NO_CHANGES && <span class="muted"> · merged into {merged_into}</span>}
        </Fact>
      )}
      {pull_request && (
        <Fact name="Pull request">
          <PullRequestFact {...pull_request} />
        </Fact>
      )}
      {worker.findings.length > 0 && (
        <Fact name="Findings">
          <FindingsLink fleet={fleet} worker={worker} />
        </Fact>
      )}
      {undelivered_messages > 0 && <Fact name="Unread">{plural(undelivered_messages, "message")}</Fact>}
    </dl>
  );
}

/** Shows the latest attempt's cost against the cap, which applies to each attempt, and then the total. */
function Cost({ cost, attempt_cost, cost_estimated, max_budget_usd: cap }: WorkerStatus): JSX.Element {
  const share = cap > 0 ? Math.min(1, (attempt_cost ?? 0) / cap) : undefined;
  return (
    <>
      {formatCost(attempt_cost, cost_estimated)}
      <span class="muted">
        {cap > 0 ? ` of ${formatCap(cap)}` : " · no cap"}
        {cost !== attempt_cost && ` · ${formatCost(cost, cost_estimated)} in all`}
      </span>
      {share !== undefined && (
        <span class="drawer-meter" data-tone={share === 1 ? "bad" : share >= 0.8 ? "warn" : "accent"}>
          <span style={{ width: `${share * 100}%` }} />
        </span>
      )}
    </>
  );
}

const Elapsed = ({ worker }: { worker: WorkerStatus }): JSX.Element => (
  <span>{formatDuration(workerElapsedMs(worker, useNow()) ?? 0)}</span>
);

/** Links to related workers. If there are too many to show, those that are not DONE come first. */
function Neighbours({ workers }: { workers: WorkerStatus[] }): JSX.Element {
  const rest = workers.length - MAX_NEIGHBOURS;
  const isDone = (worker: WorkerStatus): number => Number(hasSucceeded(worker));
  const shown = rest > 0 ? workers.toSorted((a, b) => isDone(a) - isDone(b)).slice(0, MAX_NEIGHBOURS) : workers;
  return (
    <span class="drawer-neighbours">
      {shown.map(({ id, status }) => (
        <Link key={id} href={hrefWith({ worker: id, attempt: null, file: null })}>
          <StatusIcon status={status} /> {id}
          <span class="visually-hidden">, {STATUS_BADGES[status].label}</span>
        </Link>
      ))}
      {rest > 0 && <span class="muted">and {rest} more</span>}
    </span>
  );
}

function PullRequestFact({ url, number, state, checks }: PullRequest): JSX.Element {
  const named = (wanted: string): string[] => checks.filter((check) => check.state === wanted).map(({ name }) => name);
  const failed = named("failed");
  return (
    <>
      <OutsideLink url={url}>#{number}</OutsideLink> {state.toLowerCase()}
      {checks.length > 0 && (
        <span class="toned" data-tone={failed.length > 0 ? "bad" : "neutral"}>
          {" · "}
          {failed.length > 0
            ? `${listSome(failed, 2)} failed`
            : `${named("passed").length}/${checks.length} checks passed`}
        </span>
      )}
    </>
  );
}
