import type { JSX } from "preact";
import type { Analytics } from "../../http/shapes/history.ts";
import type { Snapshot } from "../../http/shapes/status.ts";
import { useGet } from "../data/poll.ts";
import { formatTotal } from "../model/money.ts";
import { Stat } from "../ui/panel.tsx";

export function DaysStat({ today }: { today: Snapshot["today"] }): JSX.Element {
  const label = "Last 14 days";
  const { data, error } = useGet<Analytics>("/api/analytics?timelines=false", 60_000);
  if (!data) {
    return (
      <Stat label={label} value={<span class="muted">{error ? "?" : "…"}</span>}>
        {error && "Could not be read"}
      </Stat>
    );
  }
  // Today's figure is taken from the live events, which are more recent.
  const days = data.days.map((day, index) => (index === data.days.length - 1 ? { ...day, ...today } : day));
  const total = days.reduce((sum, { cost }) => sum + cost, 0);
  const most = Math.max(...days.map(({ cost }) => cost)) || 1;
  const isEstimate = days.some(({ cost_estimated }) => cost_estimated);
  return (
    <Stat label={label} value={formatTotal(total, isEstimate)}>
      <div class="days">
        {days.map(({ day, cost, cost_estimated }) => {
          const text = `${day}: ${formatTotal(cost, cost_estimated)}`;
          return (
            <span key={day} role="img" aria-label={text} title={text} style={{ height: `${(cost / most) * 100}%` }} />
          );
        })}
      </div>
    </Stat>
  );
}
