import type { JSX } from "preact";
import type { FleetStatus } from "../../../engine/status/status.ts";
import { Badge, type Look, STATUS_LOOKS } from "../ui/status-badge.tsx";

function lookOf({ summary, paused, stopped, settled, attention }: FleetStatus): Look {
  if (summary.done === summary.total) return STATUS_LOOKS.DONE;
  if (stopped) return { ...STATUS_LOOKS.KILLED, label: "Stopped" };
  if (paused && !settled) return { label: "Paused", tone: "warn", icon: "pause" };
  if (summary.running + summary.stuck > 0) return STATUS_LOOKS.RUNNING;
  if (attention.length > 0) return { label: "Needs you", tone: summary.failed > 0 ? "bad" : "warn", icon: "warning" };
  return { ...STATUS_LOOKS.PENDING, label: "Waiting" };
}

export const FleetBadge = ({ fleet }: { fleet: FleetStatus }): JSX.Element => <Badge {...lookOf(fleet)} />;
