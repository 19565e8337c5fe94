import picocolors from "picocolors";
import type { Status } from "../../engine/status/constants.ts";

export type Colors = ReturnType<typeof picocolors.createColors>;

export const colorsFor = ({ isTTY }: { isTTY?: boolean }): Colors =>
  picocolors.createColors(isTTY === true && !process.env.NO_COLOR && process.env.TERM !== "dumb");

const STATUS_COLORS = {
  PENDING: "dim",
  BLOCKED: "yellow",
  RUNNING: "cyan",
  STUCK: "yellow",
  DONE: "green",
  FAILED: "red",
  KILLED: "magenta",
  SKIPPED: "dim",
} as const;

export const paintStatus = (colors: Colors, status: Status, text: string): string =>
  colors[STATUS_COLORS[status]](text);

export const withReason = ({ status, reason }: { status: Status; reason: string | null }): string =>
  reason ? `${status} ${reason}` : status;
