import "./panel.css";
import type { ComponentChildren, JSX } from "preact";
import { useId } from "preact/hooks";
import type { Tone } from "./status-badge.tsx";

interface PanelProps {
  title: string;
  count?: string | number;
  /** Makes it the target of a skip link. */
  id?: string;
  tone?: Tone;
  children: ComponentChildren;
}

export function Panel({ title, count, id, tone, children }: PanelProps): JSX.Element {
  const titleId = useId();
  return (
    <section class="panel" data-tone={tone} id={id} tabIndex={id ? -1 : undefined} aria-labelledby={titleId}>
      <div class="panel-head">
        <h2 id={titleId}>{title}</h2>
        {count !== undefined && <span class="muted">{count}</span>}
      </div>
      {children}
    </section>
  );
}

interface StatProps {
  label: string;
  value: ComponentChildren;
  /** Smaller text beside the value. */
  unit?: ComponentChildren;
  children?: ComponentChildren;
}

/** One figure of a `<dl class="stats">`. */
export const Stat = ({ label, value, unit, children }: StatProps): JSX.Element => (
  <div class="stat">
    <dt>{label}</dt>
    <dd class="stat-figure">
      <span class="stat-value truncate">{value}</span> {unit && <span class="muted">{unit}</span>}
    </dd>
    {children && <dd class="stat-detail">{children}</dd>}
  </div>
);
