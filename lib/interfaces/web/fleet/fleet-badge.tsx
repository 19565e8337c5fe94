import type { JSX } from "preact";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import { Badge, type BadgeStyle, STATUS_BADGES } from "../ui/status-badge.tsx";

function badgeOf({ summary, paused, stopped, settled, attention }: FleetStatus): BadgeStyle {
  if (summary.done === summary.total) return STATUS_BADGES.DONE;
  if (stopped) return { ...STATUS_BADGES.KILLED, label: "Stopped" };
  if (paused && !settled) return { label: "Paused", tone: "warn", icon: "pause" };
  if (summary.running + summary.stuck > 0) return STATUS_BADGES.RUNNING;
  if (attention.length > 0) return { label: "Needs you", tone: summary.failed > 0 ? "bad" : "warn", icon: "warning" };
  return { ...STATUS_BADGES.PENDING, label: "Waiting" };
}

export const FleetBadge = ({ fleet }: { fleet: FleetStatus }): JSX.Element => <Badge {...badgeOf(fleet)} />;
