import "./status-badge.css";
import type { ComponentChildren, JSX } from "preact";
import type { Status } from "../../../engine/status/constants.ts";
import { Icon, type IconName } from "./icon.tsx";

/** The values of `data-tone`. */
export type Tone = "neutral" | "accent" | "good" | "warn" | "bad" | "violet";

export interface BadgeStyle {
  label: string;
  tone: Tone;
  icon: IconName;
}

/** Each status has an icon and a label, so that colour is never the only cue. */
export const STATUS_BADGES: Record<Status, BadgeStyle> = {
  FAILED: { label: "Failed", tone: "bad", icon: "failed" },
  STUCK: { label: "Stuck", tone: "warn", icon: "warning" },
  KILLED: { label: "Killed", tone: "violet", icon: "killed" },
  RUNNING: { label: "Running", tone: "accent", icon: "running" },
  BLOCKED: { label: "Blocked", tone: "warn", icon: "blocked" },
  PENDING: { label: "Pending", tone: "neutral", icon: "pending" },
  DONE: { label: "Done", tone: "good", icon: "done" },
  SKIPPED: { label: "Skipped", tone: "neutral", icon: "done" },
};

export const Badge = ({ label, tone, icon, children }: BadgeStyle & { children?: ComponentChildren }): JSX.Element => (
  <span class="badge" data-tone={tone}>
    <Icon name={icon} />
    {label}
    {children}
  </span>
);

export const StatusBadge = ({ status, reason }: { status: Status; reason?: string | null }): JSX.Element => (
  <Badge {...STATUS_BADGES[status]}>{reason && <span class="badge-reason truncate"> {reason}</span>}</Badge>
);
