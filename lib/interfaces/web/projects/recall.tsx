import type { JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { oneLine } from "../../../system/text/text.ts";
import { useGet } from "../data/poll.ts";
import { setUrl, useUrl } from "../data/url.ts";
import { Button } from "../ui/button.tsx";
import { Link } from "../ui/link.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { Empty } from "../ui/states.tsx";
import { Day } from "./day.tsx";
import { FullText } from "./full-text.tsx";
import type { ListedProject, Recalled } from "./responses.ts";
import { questionHref } from "./urls.ts";

type Match = Recalled["matches"][number];

const KINDS: Record<Match["kind"], string> = { question: "Question", task: "Task", result: "Worker's result" };

export function Recall({ projects }: { projects: ListedProject[] }): JSX.Element {
  const url = useUrl();
  const [words, project] = [url.get("words")?.trim() ?? "", url.get("in") ?? ""];
  const [typed, setTyped] = useState(words);
  useLayoutEffect(() => setTyped(words), [words]);
  // Each search loads again, since the same words may find more once another answer has arrived.
  const [searches, setSearches] = useState(0);
  function search(within: string): void {
    setUrl({ words: typed, in: within });
    setSearches(searches + 1);
  }
  const names = new Set([...projects.map(({ name }) => name), ...(project ? [project] : [])]);
  return (
    <>
      <search aria-label="Recall">
        <form
          class="project-tools"
          onSubmit={(event) => {
            event.preventDefault();
            search(project);
          }}
        >
          <input
            type="search"
            aria-label="Words"
            placeholder="Words to find"
            value={typed}
            onInput={({ currentTarget }) => setTyped(currentTarget.value)}
          />
          <select aria-label="Project" value={project} onChange={({ currentTarget }) => search(currentTarget.value)}>
            <option value="">All projects</option>
            {[...names].map((name) => (
              <option key={name} value={name}>
                {name}
              </option>
            ))}
          </select>
          <Button type="submit">Search</Button>
        </form>
      </search>
      {words ? (
        <Matches key={searches} query={new URLSearchParams({ words, ...(project && { project }) })} />
      ) : (
        <Empty title="Search what was already found out">
          It looks for your words in past questions, answers and workers' results, and costs nothing.
        </Empty>
      )}
    </>
  );
}

const Matches = ({ query }: { query: URLSearchParams }): JSX.Element => (
  <Loaded what="the matches" from={useGet<Recalled>(`/api/recall?${query}`, null)}>
    {({ matches }) =>
      matches.length > 0 ? (
        <ol class="plain-list" aria-label="Matches">
          {matches.map((match) => (
            <MatchView key={match.path} {...match} />
          ))}
        </ol>
      ) : (
        <Empty title="Nothing matches">The match is by words, not by meaning. Try others, or all projects.</Empty>
      )
    }
  </Loaded>
);

function MatchView({ id, kind, project, question, excerpt, at, fleet, worker }: Match): JSX.Element {
  const title = oneLine(question, 300) || worker;
  return (
    <li class="answer">
      <div>
        <p class="question-text">
          {id ? (
            <Link class="name-link" href={questionHref(id)}>
              {title}
            </Link>
          ) : (
            title
          )}
        </p>
        <p class="match-source muted" title={fleet}>
          {KINDS[kind]} · {id ? project : `${fleet.split("/").at(-1)} / ${worker}`} · <Day at={at} />
        </p>
      </div>
      <FullText fleet={fleet} worker={worker}>
        <p>{oneLine(excerpt, 1000)}</p>
      </FullText>
    </li>
  );
}
