import type { JSX } from "preact";
import { isAboutFindings } from "../../../engine/status/finding-text.ts";
import { allSucceeded, countStale } from "../../../engine/status/folding.ts";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import { Badge, type BadgeStyle, STATUS_BADGES } from "../ui/status-badge.tsx";

const NEEDS_YOU: BadgeStyle = { label: "Needs you", tone: "warn", icon: "warning" };

function badgeOf({ summary, paused, stopped, settled, attention, workers }: FleetStatus): BadgeStyle {
  if (allSucceeded(summary))
    return attention.some(isAboutFindings) || countStale(workers) > 0 ? NEEDS_YOU : STATUS_BADGES.DONE;
  if (stopped) return { ...STATUS_BADGES.KILLED, label: "Stopped" };
  if (paused && !settled) return { label: "Paused", tone: "warn", icon: "pause" };
  if (summary.running + summary.stuck > 0) return STATUS_BADGES.RUNNING;
  if (attention.length > 0) return { ...NEEDS_YOU, tone: summary.failed > 0 ? "bad" : "warn" };
  return { ...STATUS_BADGES.PENDING, label: "Waiting" };
}

export const FleetBadge = ({ fleet }: { fleet: FleetStatus }): JSX.Element => <Badge {...badgeOf(fleet)} />;
