import type { JSX } from "preact";
import { countFindings, hasOpenFindings, type ShownFinding } from "../../../engine/status/finding-text.ts";
import { oneLine } from "../../../system/text/text.ts";
import { hrefWith } from "../data/url.ts";
import { Icon } from "../ui/icon.tsx";
import { Link } from "../ui/link.tsx";
import type { WorkerContext } from "./worker-context.ts";

/** Counts the worker's findings, and links to the report that lists them. */
export const FindingsLink = ({ fleet, worker }: Pick<WorkerContext, "fleet" | "worker">): JSX.Element => (
  <>
    {hasOpenFindings(fleet, worker.id) && (
      <span class="toned" data-tone="warn">
        <Icon name="warning" />{" "}
      </span>
    )}
    <Link href={hrefWith({ tab: "report", attempt: null })}>{countFindings(worker.findings)}</Link>
  </>
);

export const FindingRow = ({ kind, file, detail }: ShownFinding): JSX.Element => (
  <div class="report-row" data-tone="warn">
    <Icon name="warning" />
    <span>
      <strong>{oneLine(kind)}</strong> {file && <code>{oneLine(file, 1000)}</code>}{" "}
      <span class="muted">{oneLine(detail, 2000)}</span>
    </span>
  </div>
);
