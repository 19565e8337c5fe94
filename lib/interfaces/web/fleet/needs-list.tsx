import { hasSucceeded } from "../../../engine/status/constants.ts";
import "./needs-list.css";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { isAboutFindings } from "../../../engine/status/finding-text.ts";
import { oneLine } from "../../../system/text/text.ts";
import { hrefWith, type UrlChanges } from "../data/url.ts";
import { WorkerActions } from "../drawer/actions.tsx";
import { type Action, mainActionsFor } from "../drawer/available-actions.ts";
import { describeWaiting } from "../model/blockers.ts";
import type { Need } from "../model/needs.ts";
import { Button } from "../ui/button.tsx";
import { Icon } from "../ui/icon.tsx";
import { Link } from "../ui/link.tsx";
import { Panel } from "../ui/panel.tsx";
import { STATUS_BADGES } from "../ui/status-badge.tsx";
import { ResumeButton } from "./fleet-actions.tsx";

interface Props {
  readOnly: boolean;
  /** Returns the value of `?fleet=` for an item. Set it if the list covers several fleets. */
  fleetParam?: (need: Need) => string;
}

const AT_FIRST = 4;
const AT_A_TIME = 50;

export function NeedsList({ needs, ...props }: Props & { needs: Need[] }): JSX.Element | null {
  const [most, setMost] = useState(AT_FIRST);
  if (needs.length === 0) return null;
  const hidden = needs.length - most;
  return (
    <Panel
      tone={needs.some(({ worker }) => worker?.status === "FAILED") ? "bad" : "warn"}
      title="Needs you"
      count={needs.length}
    >
      <ul class="plain-list needs">
        {needs.slice(0, most).map((need) => (
          <NeedRow key={need.id} need={need} {...props} />
        ))}
      </ul>
      {needs.length > AT_FIRST && (
        <div class="needs-more">
          <Button variant="quiet" small onClick={() => setMost(hidden > 0 ? most + AT_A_TIME : AT_FIRST)}>
            {hidden > 0 ? `Show ${Math.min(hidden, AT_A_TIME)} more` : "Show fewer"}
          </Button>
        </div>
      )}
    </Panel>
  );
}

/** A worker that is not DONE has its actions in the row about its state. */
function actionsOf({ fleet, item, worker }: Need): Action[] {
  // No button of a worker reruns a group's stale members, or goes on in a lost round.
  if (!worker || (worker.is_group && item.command?.endsWith(" --stale")) || item.command?.endsWith(" --lost"))
    return [];
  if (!isAboutFindings(item)) return mainActionsFor(fleet, worker);
  return worker.status === "DONE" ? ["relaunch", "accept"] : [];
}

function NeedRow({ need, readOnly, fleetParam }: Props & { need: Need }): JSX.Element {
  const { fleet, item, worker, waiting } = need;
  const isFinding = isAboutFindings(item);
  const badge = worker && !hasSucceeded(worker) && !isFinding ? STATUS_BADGES[worker.status] : STATUS_BADGES.STUCK;
  const place: UrlChanges = fleetParam ? { fleet: fleetParam(need) } : {};
  // The Accept button takes the place of the command that ends the text of a finding.
  const shown =
    isFinding && !readOnly
      ? item.text.replace(/\. If that is fine: fleet accept (?!.*If that is fine).*$/, "")
      : item.text;
  const text = oneLine(shown.slice(worker?.id.length), 400);
  const actions = actionsOf(need);
  const canResume = !readOnly && item.command?.startsWith("fleet resume ");
  const showsCommand = readOnly || !worker || (worker.is_group && actions.length === 0);
  return (
    <li class="need">
      <span class="toned" data-tone={badge.tone}>
        <Icon name={badge.icon} />
      </span>
      <p class="need-text" title={text}>
        {fleetParam && (
          <>
            <Link class="name-link need-fleet" href={hrefWith(place)}>
              {fleet.fleet_name}
            </Link>
            <span class="muted"> / </span>
          </>
        )}
        {worker && (
          <Link class="name-link" href={hrefWith({ ...place, worker: worker.id })}>
            {worker.id}
          </Link>
        )}{" "}
        {text.split(/`([^`]+)`/).map((part, index) => (index % 2 === 1 ? <code key={index}>{part}</code> : part))}
      </p>
      <div class="need-side">
        {waiting > 0 && <span class="need-waiting">{describeWaiting(waiting)}</span>}
        {worker && isFinding && (
          <Link href={hrefWith({ ...place, worker: worker.id, tab: "report", attempt: null })}>See findings</Link>
        )}
        {worker && actions.length > 0 && (
          <WorkerActions fleet={fleet} worker={worker} readOnly={readOnly} only={actions} />
        )}
        {canResume && <ResumeButton fleet={fleet} lost={item.command?.endsWith(" --lost")} small />}
        {item.command && !canResume && showsCommand && <code class="need-command">{item.command}</code>}
      </div>
    </li>
  );
}
