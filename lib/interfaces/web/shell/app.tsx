import "./shell.css";
import type { ComponentChildren, JSX } from "preact";
import { useErrorBoundary, useLayoutEffect, useRef } from "preact/hooks";
import { messageOf } from "../../../system/errors.ts";
import { oneLine } from "../../../system/text/text.ts";
import type { Snapshot } from "../../http/shapes/status.ts";
import { BacklogPage } from "../backlog/backlog-page.tsx";
import { type Connection, connection, liveSnapshot, reconnect } from "../data/connection.ts";
import { findFleet } from "../data/fleet-param.ts";
import { useStore } from "../data/store.ts";
import { useUrl } from "../data/url.ts";
import { FleetPage } from "../fleet/fleet-page.tsx";
import { countNeeds } from "../model/needs.ts";
import { Overview } from "../overview/overview.tsx";
import { ProjectsPage } from "../projects/projects-page.tsx";
import { Confirmation } from "../ui/confirm.tsx";
import { Link } from "../ui/link.tsx";
import { Empty, Failure, Loading } from "../ui/states.tsx";
import { Toasts } from "../ui/toasts.tsx";
import { Header } from "./header.tsx";

const TITLES = { overview: "Overview", projects: "Projects", backlog: "Backlog" };

function pageIn(url: URLSearchParams): keyof typeof TITLES {
  const page = url.get("page");
  return page === "projects" || page === "backlog" ? page : "overview";
}

export function App(): JSX.Element {
  const snapshot = useStore(liveSnapshot);
  const state = useStore(connection);
  const url = useUrl();
  const fleetParam = url.get("fleet");
  const page = fleetParam ? "fleet" : pageIn(url);
  const pageKey = `${page} ${fleetParam}`;
  const needs = countNeeds(snapshot?.fleets ?? []);
  const fleet = findFleet(fleetParam ?? "", snapshot?.fleets ?? []);
  const name = page === "fleet" ? (fleet?.fleet_name ?? TITLES.overview) : TITLES[page];
  useLayoutEffect(() => {
    document.title = `${needs > 0 ? `(${needs}) ` : ""}${name} · fleet`;
  }, [needs, name]);

  // When the page changes, scroll to the top and move the focus, as a full load would.
  const main = useRef<HTMLElement>(null);
  const lastKey = useRef(pageKey);
  useLayoutEffect(() => {
    if (lastKey.current === pageKey) return;
    lastKey.current = pageKey;
    scrollTo(0, 0);
    if (!url.has("worker")) main.current?.focus({ preventScroll: true });
  }, [pageKey]);

  return (
    <>
      <Header connection={state} page={page} needs={needs} readOnly={snapshot?.read_only ?? false} />
      <main id="main" ref={main} tabIndex={-1}>
        <Boundary key={pageKey}>
          <Content snapshot={snapshot} state={state} fleetParam={fleetParam} />
        </Boundary>
      </main>
      <Confirmation />
      <Toasts />
    </>
  );
}

function Boundary({ children }: { children: ComponentChildren }): ComponentChildren {
  const [error] = useErrorBoundary((thrown) => console.error(thrown));
  if (!error) return children;
  return <Failure error={`This view could not be drawn: ${messageOf(error)}`} onRetry={() => location.reload()} />;
}

interface ContentProps {
  snapshot: Snapshot | null;
  state: Connection;
  fleetParam: string | null;
}

function Content({ snapshot, state, fleetParam }: ContentProps): JSX.Element {
  if (state === "locked") {
    return (
      <Empty title="This page needs its link">
        Open the link that <code>fleet serve</code> printed. It holds the token, which this browser then remembers.
      </Empty>
    );
  }
  if (state === "refused") {
    return (
      <Empty title="The server refuses this address">
        Start <code>fleet serve</code> with <code>--allow-host {location.hostname}</code>.
      </Empty>
    );
  }
  const outdated = snapshot ? "What you see may be out of date. " : "";
  const trouble = `The server does not answer. ${outdated}Check that fleet serve runs; this page reconnects by itself.`;
  return (
    <>
      {state === "lost" && <Failure error={trouble} onRetry={reconnect} />}
      {snapshot ? (
        <Page snapshot={snapshot} fleetParam={fleetParam} />
      ) : (
        state !== "lost" && <Loading what="the fleets" />
      )}
    </>
  );
}

function Page({ snapshot, fleetParam }: { snapshot: Snapshot; fleetParam: string | null }): JSX.Element {
  const page = pageIn(useUrl());
  if (!fleetParam) {
    if (page === "backlog") return <BacklogPage fleets={snapshot.fleets} />;
    return page === "projects" ? <ProjectsPage readOnly={snapshot.read_only} /> : <Overview snapshot={snapshot} />;
  }
  const fleet = findFleet(fleetParam, snapshot.fleets);
  if (fleet) return <FleetPage fleet={fleet} readOnly={snapshot.read_only} />;
  const broken = snapshot.unreadable.find(({ fleet_name, fleet_root }) =>
    [fleet_name, fleet_root].includes(fleetParam),
  );
  return (
    <Empty title={`The fleet "${oneLine(fleetParam, 80)}" ${broken ? "cannot be read" : "is not here"}`}>
      {broken ? oneLine(broken.error, 600) : "It may have been killed, or share its name with another."}{" "}
      <Link href="/">See all fleets</Link>
    </Empty>
  );
}
