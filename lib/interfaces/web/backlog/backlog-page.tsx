import "./backlog.css";
import type { JSX } from "preact";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import type { BacklogView } from "../../../features/backlog/http/shapes.ts";
import { localTime } from "../../../system/text/format.ts";
import { useGet } from "../data/poll.ts";
import { Loaded } from "../ui/loaded.tsx";
import { Panel } from "../ui/panel.tsx";
import { Empty } from "../ui/states.tsx";
import { type BadgeStyle, STATUS_BADGES } from "../ui/status-badge.tsx";
import { Entry } from "./entry.tsx";
import { Runs } from "./runs.tsx";
import { Ticks } from "./ticks.tsx";

const REFRESH_MS = 5000;

const BADGES = {
  ready: { label: "Ready", tone: "neutral", icon: "pending" },
  running: STATUS_BADGES.RUNNING,
  held: { label: "Needs you", tone: "bad", icon: "warning" },
  done: STATUS_BADGES.DONE,
  off: { label: "Off", tone: "neutral", icon: "pause" },
} satisfies Record<string, BadgeStyle>;

export const BacklogPage = ({ fleets }: { fleets: readonly FleetStatus[] }): JSX.Element => (
  <div class="page">
    <div class="page-head">
      <h1>Backlog</h1>
    </div>
    <Loaded what="the backlog" from={useGet<BacklogView>("/api/backlog", REFRESH_MS)}>
      {(backlog) => (
        <>
          <Ticks {...backlog.schedule} />
          <Items {...backlog} />
          <Runs runs={backlog.runs} fleets={fleets} />
        </>
      )}
    </Loaded>
  </div>
);

const Items = ({ tasks, goals, audits }: BacklogView): JSX.Element => (
  <div class="backlog-lists">
    <List title="Tasks" command='add "<task>"'>
      {tasks.map((task) => (
        <Entry key={task.id} item={task} title={task.title} badge={BADGES[task.state]} facts={failureOf(task)} />
      ))}
    </List>
    <List title="Goals" command='goal add "<goal>"'>
      {goals.map((goal) => {
        const { id, title, state, steps, branch } = goal;
        const done = steps.filter((step) => step.done).length;
        const progress = steps.length > 0 ? `${done} of ${steps.length} steps` : "no plan yet";
        return (
          <Entry
            key={id}
            item={goal}
            title={title}
            badge={BADGES[state]}
            facts={[progress, branch, ...failureOf(goal)]}
          />
        );
      })}
    </List>
    <List title="Audits" command="audit enable">
      {audits.map((audit) => {
        const { id, next, state, last_run_at, last_failure } = audit;
        const last = last_run_at && `last on ${localTime(Date.parse(last_run_at))}`;
        const failure = last_failure ? `last failure: ${last_failure}` : null;
        return <Entry key={id} item={audit} title={`Next: ${next}`} badge={BADGES[state]} facts={[last, failure]} />;
      })}
    </List>
  </div>
);

const failureOf = ({
  id,
  state,
  last_failure,
  question,
}: BacklogView["goals" | "tasks"][number]): (string | null)[] => {
  const failure = last_failure && `last failure: ${last_failure}`;
  if (question === undefined) return [failure, state === "held" ? `waits for: fleet backlog retry ${id}` : null];
  const answer = `to answer: fleet backlog retry ${id} --answer "<your answer>"`;
  return [last_failure?.includes(question) ? null : failure, `it asks: ${question}`, answer];
};

const List = (props: { title: string; command: string; children: JSX.Element[] }): JSX.Element => (
  <Panel title={props.title} count={props.children.length}>
    {props.children.length > 0 ? (
      <ol class="plain-list">{props.children}</ol>
    ) : (
      <Empty title={`No ${props.title.toLowerCase()}`}>
        <code>fleet backlog {props.command}</code>
      </Empty>
    )}
  </Panel>
);
