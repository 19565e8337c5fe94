import type { JSX } from "preact";
import { formatCost } from "../../../system/text/format.ts";
import { oneLine } from "../../../system/text/text.ts";
import { useGet } from "../data/poll.ts";
import { setUrl } from "../data/url.ts";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Link } from "../ui/link.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { StatusBadge } from "../ui/status-badge.tsx";
import { QUESTION_FIELD } from "./ask-box.tsx";
import { Day } from "./day.tsx";
import { chosenProjects } from "./draft.ts";
import type { ProjectHistory } from "./responses.ts";
import { questionHref } from "./urls.ts";

const close = (): void => setUrl({ project: null });

function askOnly(name: string): void {
  chosenProjects.set([name]);
  close();
  // Wait until the closing dialog has restored the focus.
  requestAnimationFrame(() => document.getElementById(QUESTION_FIELD)?.focus());
}

export function ProjectDialog({ name, readOnly }: { name: string; readOnly: boolean }): JSX.Element {
  const history = useGet<ProjectHistory>(`/api/projects/${encodeURIComponent(name)}`, null);
  const project = history.data?.project;
  return (
    <Dialog title={oneLine(name, 80)} onClose={close}>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, also by keyboard */}
      <section class="scroller project-history" aria-label="History" tabIndex={0}>
        <Loaded what="its history" from={history}>
          {(data) => <History {...data} />}
        </Loaded>
      </section>
      <div class="dialog-buttons">
        <Button onClick={close}>Close</Button>
        {!readOnly && project && (
          <Button variant="primary" onClick={() => askOnly(project.name)}>
            Ask it a question
          </Button>
        )}
      </div>
    </Dialog>
  );
}

const History = ({ project, commits, questions }: ProjectHistory): JSX.Element => (
  <>
    <code class="muted">{project.host ? `${project.host}:${project.path}` : project.path}</code>
    <h3>Past questions</h3>
    {questions.length === 0 && <p class="muted">None yet.</p>}
    <ul class="plain-list">
      {questions.map(({ id, question, at, status, cost }) => (
        <li key={id}>
          <Day at={at} />
          <Link href={questionHref(id)}>{oneLine(question)}</Link>
          {status === "DONE" ? (
            <span class="muted is-number">{formatCost(cost, false)}</span>
          ) : (
            <StatusBadge status={status} />
          )}
        </li>
      ))}
    </ul>
    <h3>Recent commits</h3>
    {commits.length === 0 && <p class="muted">None.</p>}
    <ul class="plain-list">
      {commits.map(({ sha, subject, at }) => (
        <li key={sha}>
          <Day at={at} />
          <span>{oneLine(subject)}</span>
          <code class="muted">{sha.slice(0, 7)}</code>
        </li>
      ))}
    </ul>
  </>
);
