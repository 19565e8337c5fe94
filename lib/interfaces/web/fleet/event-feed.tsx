import "./event-feed.css";
import type { JSX } from "preact";
import type { FeedType } from "../../../engine/status/constants.ts";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import { localClock, localTime } from "../../../system/text/format.ts";
import { oneLine } from "../../../system/text/text.ts";
import type { Feed } from "../../http/shapes/history.ts";
import { fleetPath } from "../data/api.ts";
import { useGet } from "../data/poll.ts";
import { setUrl, useUrl } from "../data/url.ts";
import { Button } from "../ui/button.tsx";
import { Empty, Failure, Loading } from "../ui/states.tsx";
import { StatusBadge } from "../ui/status-badge.tsx";
import { WorkerLink } from "./worker-link.tsx";

const LIMIT = 200;
const TYPES: Record<FeedType, string> = { state: "States", message: "Messages", tool: "Tools", notice: "Notices" };

export function EventFeed({ fleet, shown }: { fleet: FleetStatus; shown: ReadonlySet<string> }): JSX.Element {
  const wanted = useUrl().get("events") ?? "";
  const type = Object.hasOwn(TYPES, wanted) ? wanted : "";
  const [only = ""] = shown.size === 1 ? shown : [];
  const query = new URLSearchParams({ limit: `${LIMIT}`, ...(type && { type }), ...(only && { worker: only }) });
  const { data, error, refresh } = useGet<Feed>(`${fleetPath(fleet)}/feed?${query}`, fleet.settled ? 5000 : 1500);
  const items = data?.items.filter(({ worker }) => (worker ? shown.has(worker) : shown.size === fleet.workers.length));
  return (
    <>
      <div class="button-row feed-types">
        {Object.entries({ "": "All", ...TYPES }).map(([name, label]) => (
          <Button
            key={name}
            variant="quiet"
            small
            aria-pressed={name === type}
            onClick={() => setUrl({ events: name })}
          >
            {label}
          </Button>
        ))}
      </div>
      {error && <Failure error={error} onRetry={refresh} />}
      {!items && !error && <Loading what="events" />}
      {items?.length === 0 && <Empty title="No events">They appear here as the workers that are shown act.</Empty>}
      {items && items.length > 0 && (
        <ol class="plain-list scroller feed" aria-label="Events, the latest first">
          {rowsOf(items).reverse()}
        </ol>
      )}
      {data?.items.length === LIMIT && (
        <p class="panel-note">
          <span>
            From the latest {LIMIT} events. <code>fleet feed</code> prints all.
          </span>
        </p>
      )}
    </>
  );
}

/**
 * Returns a row for each event. Events have no ids, so each row gets a stable Preact key here, which preserves focus.
 */
function rowsOf(items: Feed["items"]): JSX.Element[] {
  const seen = new Map<string, number>();
  return items.map((item) => {
    const key = `${item.timestamp} ${item.worker}`;
    seen.set(key, (seen.get(key) ?? 0) + 1);
    return <FeedRow key={`${key} ${seen.get(key)}`} item={item} />;
  });
}

function FeedRow({ item }: { item: Feed["items"][number] }): JSX.Element {
  const { timestamp, worker, status, reason, tool } = item;
  const time = Date.parse(timestamp);
  // Remove the start of the text, which the badge or the tool's name already shows.
  const text = oneLine(status ? item.text.replace(/^[^:]*:?/, "") : item.text.slice(tool?.length), 400);
  return (
    <li>
      <time class="muted" dateTime={timestamp} title={localTime(time)}>
        {localClock(time)}
      </time>
      {worker ? <WorkerLink class="name-link truncate" id={worker} /> : <span />}
      <p>
        {status && <StatusBadge status={status} reason={reason} />}
        {tool && <span class="feed-tool">{oneLine(tool, 60)}</span>} {tool ? <code class="muted">{text}</code> : text}
      </p>
    </li>
  );
}
