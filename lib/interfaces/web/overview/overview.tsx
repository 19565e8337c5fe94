import { countsOf } from "../../../engine/status/folding.ts";
import "./overview.css";
import type { JSX } from "preact";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import { formatCap } from "../../../system/text/format.ts";
import { plural, stripControl } from "../../../system/text/text.ts";
import type { Snapshot } from "../../http/shapes/status.ts";
import { fleetParamOf } from "../data/fleet-param.ts";
import { NeedsList } from "../fleet/needs-list.tsx";
import { formatTotal } from "../model/money.ts";
import { countNeeds, needsOf } from "../model/needs.ts";
import { SpendBar } from "../ui/bars.tsx";
import { Panel, Stat } from "../ui/panel.tsx";
import { Empty } from "../ui/states.tsx";
import { DaysStat } from "./days.tsx";
import { FleetCard } from "./fleet-card.tsx";

const rankOf = ({ attention, settled }: FleetStatus): number => (attention.length > 0 ? 0 : settled ? 2 : 1);

export function Overview({ snapshot }: { snapshot: Snapshot }): JSX.Element {
  const { fleets, unreadable, read_only } = snapshot;
  const ordered = fleets.toSorted((a, b) => rankOf(a) - rankOf(b) || a.fleet_name.localeCompare(b.fleet_name));
  return (
    <div class="page">
      <div class="page-head">
        <h1>Overview</h1>
      </div>
      <Totals snapshot={snapshot} />
      <NeedsList
        needs={needsOf(ordered)}
        readOnly={read_only}
        fleetParam={({ fleet }) => fleetParamOf(fleet, fleets)}
      />
      {unreadable.length > 0 && <Unreadable fleets={unreadable} />}
      <h2 class="section-title">
        Fleets <span class="muted">{fleets.length}</span>
      </h2>
      {fleets.length > 0 ? (
        <ul class="plain-list cards">
          {ordered.map((fleet) => (
            <FleetCard key={fleet.fleet_root} fleet={fleet} fleetParam={fleetParamOf(fleet, fleets)} />
          ))}
        </ul>
      ) : (
        <div class="panel">
          <Empty title="No fleets yet">
            Run <code>fleet init</code> and <code>fleet launch</code>, or hand out one task with{" "}
            <code>fleet spawn</code>. It appears here at once.
          </Empty>
        </div>
      )}
    </div>
  );
}

function Totals({ snapshot: { fleets, today } }: { snapshot: Snapshot }): JSX.Element {
  const sum = (count: (summary: FleetStatus["summary"]) => number): number =>
    fleets.reduce((total, fleet) => total + count(countsOf(fleet)), 0);
  const needs = countNeeds(fleets);
  const needy = fleets.filter(({ attention }) => attention.length > 0).length;
  const count = (
    <span class="toned" data-tone={needs > 0 ? "bad" : "neutral"}>
      {needs}
    </span>
  );
  return (
    <dl class="stats">
      <Stat label="Needs you" value={count}>
        {needs > 0 ? `In ${plural(needy, "fleet")}` : "Nothing to do"}
      </Stat>
      <Stat label="Running" value={sum(({ running, stuck }) => running + stuck)}>
        {sum(({ pending, blocked }) => pending + blocked)} waiting, {sum(({ done }) => done)} done
      </Stat>
      <Stat
        label="Spent today"
        value={formatTotal(today.cost, today.cost_estimated)}
        unit={today.budget > 0 && `of ${formatCap(today.budget)}`}
      >
        {today.budget > 0 ? <SpendBar spent={today.cost} cap={today.budget} /> : "No daily budget"}
      </Stat>
      <DaysStat today={today} />
    </dl>
  );
}

const Unreadable = ({ fleets }: { fleets: Snapshot["unreadable"] }): JSX.Element => (
  <Panel tone="warn" title="Cannot be read" count={fleets.length}>
    <ul class="plain-list unreadable">
      {fleets.map(({ fleet_name, fleet_root, error }) => (
        <li key={fleet_root}>
          <b>{fleet_name}</b> <code class="muted">{fleet_root}</code>
          <pre class="toned" data-tone="bad">
            {stripControl(error)}
          </pre>
        </li>
      ))}
    </ul>
    <p class="panel-note">Mend what the message names, and the fleet appears by itself.</p>
  </Panel>
);
