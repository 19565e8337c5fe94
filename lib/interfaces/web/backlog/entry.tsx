import type { JSX } from "preact";
import { oneLine } from "../../../system/text/text.ts";
import { Badge, type BadgeStyle } from "../ui/status-badge.tsx";

interface Props {
  item: { id: string; project: string };
  title: string;
  badge: BadgeStyle;
  facts?: (string | null)[];
}

/** One task, goal or audit, in the backlog or in a run. */
export const Entry = ({ item: { id, project }, title, badge, facts = [] }: Props): JSX.Element => (
  <li class="backlog-entry">
    <div>
      <p>{oneLine(title)}</p>
      <p class="backlog-facts muted" title={project}>
        {[id, project.split("/").at(-1), ...facts].flatMap((fact) => (fact ? oneLine(fact, 1100) : [])).join(" · ")}
      </p>
    </div>
    <Badge {...badge} />
  </li>
);
