import type { JSX } from "preact";
import type { Status } from "../../../engine/status/constants.ts";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import { setUrl, useUrl } from "../data/url.ts";
import { BY_URGENCY, statusesIn } from "../model/listing.ts";
import { countOf } from "../ui/bars.tsx";
import { Button } from "../ui/button.tsx";
import { STATUS_BADGES } from "../ui/status-badge.tsx";
import { StatusIcon } from "../ui/status-icon.tsx";

export const clearFilters = (): void => setUrl({ status: null, q: null });

export function Filters({ fleet }: { fleet: FleetStatus }): JSX.Element {
  const url = useUrl();
  const chosen = statusesIn(url);
  const toggle = (status: Status): void =>
    setUrl({ status: BY_URGENCY.filter((each) => chosen.includes(each) !== (each === status)).join(",") });
  return (
    <search class="filters" aria-label="Filter the workers">
      <div class="button-row">
        {BY_URGENCY.filter((status) => countOf(fleet, status) > 0 || chosen.includes(status)).map((status) => (
          <Button key={status} small aria-pressed={chosen.includes(status)} onClick={() => toggle(status)}>
            <StatusIcon status={status} />
            {STATUS_BADGES[status].label} <span class="muted">{countOf(fleet, status)}</span>
          </Button>
        ))}
      </div>
      <input
        type="search"
        aria-label="Find a worker"
        placeholder="Find a worker"
        autocapitalize="off"
        value={url.get("q") ?? ""}
        onInput={({ currentTarget }) => setUrl({ q: currentTarget.value }, { replace: url.has("q") })}
      />
    </search>
  );
}
