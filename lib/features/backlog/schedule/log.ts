import { appendFileSync } from "node:fs";
import { readRange, sizeOf } from "../../../system/fs/files.ts";
import { isoTime } from "../../../system/text/format.ts";
import { oneLine } from "../../../system/text/text.ts";
import { makeScheduleDir, schedulePath } from "./settings.ts";

const TAIL_BYTES = 64 * 1024;

export const tickLogPath = (): string => schedulePath("ticks.log");

export function logTick(text: string): void {
  makeScheduleDir();
  appendFileSync(tickLogPath(), `${isoTime(Date.now())} ${oneLine(text, 2000)}\n`);
}

/** Returns the latest ticks, newest first. Lines without a time, which cron's shell wrote, are left out. */
export function recentTicks(count: number): { at: string; text: string }[] {
  const size = sizeOf(tickLogPath());
  const tail = readRange(tickLogPath(), Math.max(0, size - TAIL_BYTES), size).toString();
  const lines = [...tail.matchAll(/^(\d{4}-[\d-]+T[\d:.]+Z) (.*)$/gm)].slice(-count);
  return lines.map(([, at = "", text = ""]) => ({ at, text })).reverse();
}
