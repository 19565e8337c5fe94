import type { JSX } from "preact";
import { oneLine, plural } from "../../../system/text/text.ts";
import { useStore } from "../data/store.ts";
import { setUrl, useUrl } from "../data/url.ts";
import { Button } from "../ui/button.tsx";
import { Link } from "../ui/link.tsx";
import { Empty } from "../ui/states.tsx";
import { Badge } from "../ui/status-badge.tsx";
import { Day } from "./day.tsx";
import { chooseProjects, chosenProjects, leaveOutProjects } from "./draft.ts";
import type { ListedProject } from "./responses.ts";
import { projectHref } from "./urls.ts";

const COLUMNS = {
  project: "Project",
  language: "Language",
  branch: "Branch",
  changes: "Changes",
  commit: "Last commit",
  instructions: "Instructions",
  host: "Host",
};

function matchesFilter({ name, language, branch, host, dirty }: ListedProject, filter: string): boolean {
  const text = [name, language, branch, host ?? "local", dirty ? "dirty" : ""].join(" ").toLowerCase();
  const words = filter.toLowerCase().split(/\s+/);
  return words.every((word) => text.includes(word));
}

export function ProjectList({ projects, readOnly }: { projects: ListedProject[]; readOnly: boolean }): JSX.Element {
  const url = useUrl();
  const chosen = useStore(chosenProjects);
  const shown = projects.filter((project) => matchesFilter(project, url.get("q") ?? ""));
  const names = shown.map(({ name }) => name);
  const areAllChosen = names.every((name) => chosen.includes(name));
  return (
    <>
      <search class="project-tools" aria-label="Filter the projects">
        <input
          type="search"
          aria-label="Find a project"
          placeholder="Name, language, branch or host"
          autocapitalize="off"
          value={url.get("q") ?? ""}
          onInput={({ currentTarget }) => setUrl({ q: currentTarget.value }, { replace: url.has("q") })}
        />
        <span class="muted" role="status">
          {shown.length < projects.length && `${shown.length} of `}
          {plural(projects.length, "project")}
        </span>
        {!readOnly && shown.length > 0 && (
          <Button small onClick={() => (areAllChosen ? leaveOutProjects(names) : chooseProjects(names))}>
            {areAllChosen ? "Choose none" : "Choose all"}
          </Button>
        )}
      </search>
      {shown.length > 0 ? (
        <div class="scroller workers project-table">
          <table aria-label="Projects">
            <thead>
              <tr>
                {Object.entries(COLUMNS).map(([column, label]) => (
                  <th key={column} scope="col" class={`column-${column}`}>
                    {label}
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {shown.map((project) => (
                <Row
                  key={project.name}
                  project={project}
                  isChosen={chosen.includes(project.name)}
                  readOnly={readOnly}
                />
              ))}
            </tbody>
          </table>
        </div>
      ) : (
        <Empty title="No project fits the filter">
          <Button onClick={() => setUrl({ q: null })}>Clear the filter</Button>
        </Empty>
      )}
    </>
  );
}

function Row(props: { project: ListedProject; isChosen: boolean; readOnly: boolean }): JSX.Element {
  const { name, path, language, branch, dirty, last_commit, instruction_files, host } = props.project;
  const instructions = instruction_files.join(", ");
  return (
    <tr class={props.isChosen ? "is-selected" : undefined}>
      <th scope="row">
        <div class="project-name">
          {!props.readOnly && (
            <input
              type="checkbox"
              aria-label={`Choose ${name}`}
              checked={props.isChosen}
              onChange={({ currentTarget }) =>
                currentTarget.checked ? chooseProjects([name]) : leaveOutProjects([name])
              }
            />
          )}
          <Link class="name-link truncate" href={projectHref(name)} title={path}>
            {name}
          </Link>
        </div>
      </th>
      <td>{language}</td>
      <td title={branch ?? undefined}>{branch && <code>{branch}</code>}</td>
      <td>
        {dirty && <Badge label="Dirty" tone="warn" icon="warning" />}
        {dirty === false && <span class="muted">Clean</span>}
      </td>
      <td title={last_commit ? oneLine(last_commit.subject) : undefined}>
        {last_commit && (
          <>
            <Day at={last_commit.at} /> {oneLine(last_commit.subject)}
          </>
        )}
      </td>
      <td title={instructions}>{instructions || <span class="muted">None</span>}</td>
      <td>{host ?? <span class="muted">local</span>}</td>
    </tr>
  );
}
