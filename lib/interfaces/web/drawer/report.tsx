import "./report.css";
import type { ComponentChildren, JSX } from "preact";
import { hasEnded } from "../../../engine/status/ended.ts";
import { allFindingsOf } from "../../../engine/status/finding-text.ts";
import type { WorkReport as Report } from "../../../engine/status/schemas/report.ts";
import { formatDuration } from "../../../system/text/format.ts";
import { stripControl } from "../../../system/text/text.ts";
import { workerPath } from "../data/api.ts";
import { useGet } from "../data/poll.ts";
import { isAgent } from "../model/providers.ts";
import { Icon } from "../ui/icon.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { Empty } from "../ui/states.tsx";
import { FindingRow } from "./findings.tsx";
import { Markdown } from "./markdown/markdown.tsx";
import { pollIntervalFor, type WorkerContext } from "./worker-context.ts";

const MAX_ROWS = 200;

export function ReportTab({ fleet, worker }: WorkerContext): JSX.Element {
  const polled = useGet<Report>(`${workerPath(fleet, worker.id)}/report`, pollIntervalFor(worker, 2000));
  return (
    <Loaded what="the report" from={polled}>
      {({ final_message, review, verification, commits, files_changed }) => {
        const findings = allFindingsOf({ findings: worker.findings, review });
        if ([final_message, findings, verification, commits, files_changed].every(({ length }) => length === 0)) {
          return hasEnded(worker) ? (
            <Empty title="No report">It ended without a final message. The transcript shows how far it got.</Empty>
          ) : (
            <Empty title="No report yet">Its final message, checks and commits appear here once it has ended.</Empty>
          );
        }
        return (
          <div class="report">
            <Rows title="Look at these first" rows={findings} row={(finding) => <FindingRow {...finding} />} />
            <Rows title="Verification" rows={verification} row={(check) => <Check {...check} />} />
            {final_message && (
              <section>
                <h3>{isAgent(worker) ? "In its own words" : "Last output"}</h3>
                {isAgent(worker) ? (
                  <Markdown text={final_message} />
                ) : (
                  <pre class="drawer-code">{stripControl(final_message)}</pre>
                )}
              </section>
            )}
            <Rows title="Commits" rows={commits} row={(commit) => <Commit {...commit} />} />
            <Rows title="Files changed" rows={files_changed} row={(file) => <code class="report-row">{file}</code>} />
          </div>
        );
      }}
    </Loaded>
  );
}

function Rows<Row>({
  title,
  rows,
  row,
}: {
  title: string;
  rows: Row[];
  row(row: Row): ComponentChildren;
}): JSX.Element | null {
  if (rows.length === 0) return null;
  return (
    <section>
      <h3>{title}</h3>
      <ul class="plain-list drawer-card">
        {rows.slice(0, MAX_ROWS).map((each, index) => (
          <li key={index}>{row(each)}</li>
        ))}
        {rows.length > MAX_ROWS && <li class="report-row muted">and {rows.length - MAX_ROWS} more</li>}
      </ul>
    </section>
  );
}

const Commit = ({ sha, subject }: Report["commits"][number]): JSX.Element => (
  <div class="report-row">
    <code class="muted">{sha.slice(0, 7)}</code>
    <span>{subject}</span>
  </div>
);

function Check({ command, passed, exit_code, seconds, output, on }: Report["verification"][number]): JSX.Element {
  const verdict = passed ? "passed" : exit_code === null ? "failed" : `exit ${exit_code}`;
  return (
    <details open={!passed}>
      <summary class="report-row" data-tone={passed ? "good" : "bad"}>
        <Icon name={passed ? "done" : "failed"} />
        <code class="report-command">{command}</code>
        <span class="report-verdict muted">
          {verdict}
          {on === "merged" && " once merged"} · {formatDuration(seconds * 1000)}
        </span>
      </summary>
      <pre class="drawer-code">{stripControl(output).trimEnd() || "No output."}</pre>
    </details>
  );
}
