import type { JSX } from "preact";
import type { BacklogView } from "../../../features/backlog/http/shapes.ts";
import { localTime } from "../../../system/text/format.ts";
import { oneLine } from "../../../system/text/text.ts";
import { Panel } from "../ui/panel.tsx";
import { Failure } from "../ui/states.tsx";

export const Ticks = ({ state, next_tick, rules, warning, ticks }: BacklogView["schedule"]): JSX.Element => (
  <Panel title="Next tick" count={next_tick ? localTime(Date.parse(next_tick)) : "none"}>
    {warning && <Failure error={warning} />}
    <p class="backlog-rules">
      {state === "on" ? (
        `Ticks come ${rules}.`
      ) : (
        <>
          {state === "off" ? "The schedule is off. Turn it on" : "There is no schedule. Make one"} with{" "}
          <code>fleet backlog {state === "off" ? "on" : "schedule"}</code>.
        </>
      )}
    </p>
    {ticks.length > 0 && (
      <ol class="plain-list" aria-label="The last ticks">
        {ticks.map(({ at, text }) => (
          <li key={at} class="backlog-tick backlog-facts">
            <time class="muted" dateTime={at}>
              {localTime(Date.parse(at))}
            </time>{" "}
            {oneLine(text, 2000)}
          </li>
        ))}
      </ol>
    )}
  </Panel>
);
