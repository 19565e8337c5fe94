import type { JSX } from "preact";
import type { PullRequest } from "../../../engine/journal/work.ts";
import { withRounds } from "../../../engine/status/round-text.ts";
import type { WorkerStatus } from "../../../engine/status/schemas/worker.ts";
import { formatCap, formatCost } from "../../../system/text/format.ts";
import { oneLine } from "../../../system/text/text.ts";
import { isActive } from "../data/clock.ts";
import { setUrl } from "../data/url.ts";
import { hasCost } from "../model/providers.ts";
import { stateNoteOf } from "../model/state-note.ts";
import { OutsideLink } from "../ui/link.tsx";
import { StatusBadge } from "../ui/status-badge.tsx";
import { StatusIcon } from "../ui/status-icon.tsx";
import { Since, WorkerTime } from "./times.tsx";
import { WorkerLink } from "./worker-link.tsx";

interface Props {
  worker: WorkerStatus;
  index: number;
  isSelected: boolean;
  hasPullRequests: boolean;
  hasHosts: boolean;
}

export function WorkerRow({ worker, index, isSelected, hasPullRequests, hasHosts }: Props): JSX.Element {
  const { id, status, step, retries, provider, model, max_budget_usd: cap } = worker;
  const isAtWork = status === "RUNNING" && step === "agent" && !worker.stalled;
  const showsLastMessage = status === "DONE" ? !worker.stale && !worker.reason && !worker.judges : isAtWork;
  const latest = withRounds(worker, oneLine((showsLastMessage && worker.last_msg) || worker.detail));
  function open({ target }: MouseEvent): void {
    if (!(target as Element).closest("a") && getSelection()?.isCollapsed) setUrl({ worker: id });
  }
  return (
    <tr aria-rowindex={index + 2} class={isSelected ? "is-selected" : undefined} onClick={open}>
      <th scope="row">
        <WorkerLink id={id} title={id} />
        {retries > 0 && <small title="Attempts"> ×{worker.attempts}</small>}
      </th>
      <td>
        <StatusBadge status={status} reason={stateNoteOf(worker)} />
      </td>
      <td class="is-number">
        {hasCost(worker) && !worker.is_group ? formatCost(worker.cost, worker.cost_estimated) : ""}
        {cap > 0 && <small title="The cap of one attempt"> / {formatCap(cap)}</small>}
      </td>
      <td class="is-number">
        <WorkerTime worker={worker} />
      </td>
      <td>
        <Liveness worker={worker} />
      </td>
      {hasPullRequests && <td>{worker.pull_request && <PullRequestCell request={worker.pull_request} />}</td>}
      {hasHosts && (
        <td class="muted" title={worker.host ?? undefined}>
          {worker.host}
        </td>
      )}
      <td class="muted" title={provider}>
        {oneLine(model ?? provider)}
      </td>
      <td class="muted" title={latest}>
        {latest}
      </td>
    </tr>
  );
}

function Liveness({ worker }: { worker: WorkerStatus }): JSX.Element | null {
  if (worker.last_activity_at === null) return null;
  const since = <Since time={worker.last_activity_at} />;
  if (!isActive(worker)) return <span class="muted">ended {since} ago</span>;
  if (worker.stalled) return <span class="muted">waits for its host</span>;
  return worker.status === "STUCK" ? (
    <span class="toned" data-tone="warn">
      silent for {since}
    </span>
  ) : (
    <span>active {since} ago</span>
  );
}

const CHECK_STATUS = { failed: "FAILED", pending: "PENDING", passed: "DONE" } as const;

function PullRequestCell({ request: { url, number, state, checks } }: { request: PullRequest }): JSX.Element {
  const inState = (wanted: string): number => checks.filter((check) => check.state === wanted).length;
  const worst = (["failed", "pending", "passed"] as const).find(inState);
  return (
    <>
      <OutsideLink url={url}>#{number}</OutsideLink> {state.toLowerCase()}{" "}
      {worst && (
        <small title={checks.map((check) => `${oneLine(check.name)}: ${check.state}`).join("\n")}>
          <StatusIcon status={CHECK_STATUS[worst]} /> {inState(worst)}/{checks.length} {worst}
        </small>
      )}
    </>
  );
}
