import "./projects.css";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useGet } from "../data/poll.ts";
import { hrefWith, useUrl } from "../data/url.ts";
import { Button } from "../ui/button.tsx";
import { Link } from "../ui/link.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { Empty } from "../ui/states.tsx";
import { Answers } from "./answers.tsx";
import { AskBox } from "./ask-box.tsx";
import { DependencyGraph } from "./dependency-graph.tsx";
import { ProjectDialog } from "./project-dialog.tsx";
import { ProjectList } from "./project-list.tsx";
import { Recall } from "./recall.tsx";
import type { Projects } from "./responses.ts";

const LIST = { name: null, label: "List", View: ProjectList };
const VIEWS = [
  LIST,
  { name: "graph", label: "Graph", View: DependencyGraph },
  { name: "recall", label: "Recall", View: Recall },
];

export function ProjectsPage({ readOnly }: { readOnly: boolean }): JSX.Element {
  const url = useUrl();
  // This is not polled, since the request runs git in every project and logs in to hosts.
  const found = useGet<Projects>("/api/projects", null);
  const [refreshes, setRefreshes] = useState(0);
  function refresh(): void {
    found.refresh();
    setRefreshes(refreshes + 1);
  }
  const view = VIEWS.find(({ name }) => name === url.get("view")) ?? LIST;
  const [question, project] = [url.get("question"), url.get("project")];
  return (
    <div class="page">
      <div class="page-head">
        <h1>Projects</h1>
        <Button onClick={refresh}>Refresh</Button>
      </div>
      {!readOnly && found.data && found.data.projects.length > 0 && <AskBox {...found.data} />}
      {question && <Answers key={question} id={question} readOnly={readOnly} />}
      <section class="panel" aria-label={view.label}>
        <nav class="panel-head view-links" aria-label="Views of the projects">
          {VIEWS.map(({ name, label }) => (
            <Link key={label} href={hrefWith({ view: name })} aria-current={name === view.name ? "true" : undefined}>
              {label}
            </Link>
          ))}
        </nav>
        {view.View === Recall ? (
          <Recall projects={found.data?.projects ?? []} />
        ) : (
          <Loaded what="the projects" from={found}>
            {({ projects, config_path, notes }) => (
              <>
                {projects.length > 0 ? (
                  <view.View key={refreshes} projects={projects} readOnly={readOnly} />
                ) : (
                  <NoProjects configPath={config_path} />
                )}
                {notes.map((note) => (
                  <p key={note} class="panel-note project-note">
                    {note}
                  </p>
                ))}
              </>
            )}
          </Loaded>
        )}
      </section>
      {project && <ProjectDialog name={project} readOnly={readOnly} />}
    </div>
  );
}

const NoProjects = ({ configPath }: { configPath: string }): JSX.Element => (
  <div class="no-projects">
    <Empty title="No projects found">
      Say where they are in <code>{configPath}</code>, then refresh.
      <pre class="drawer-code">{'{"projects": {"glob": ["~/code/*"]}}'}</pre>
    </Empty>
  </div>
);
